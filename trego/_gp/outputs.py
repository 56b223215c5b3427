"""The means of several GPs that share their points and their kernel."""

import numpy as np

from .._base.types import Array, Matrix
from .jit import compiled
from .posterior import Kernel, covary, transform


@compiled
def basis_with_gradients(kernel: Kernel, z: Matrix, x: Array) -> Array:
    """Return the basis functions at x in row 0, and their gradients in z in the n rows below.

    The N + 1 + n functions are the covariances with the points, the constant 1, and x's own z.
    """
    n, count = z.shape
    basis = np.zeros((n + 1, count + 1 + n))
    point, slopes, roots = np.empty(n), np.empty(count), np.empty(count)
    transform(kernel, x, point)
    covary(kernel, z, count, point, basis[0], slopes, roots)
    basis[0, count] = 1.0
    for d in range(n):
        basis[0, count + 1 + d], basis[d + 1, count + 1 + d] = point[d], 1.0
        for j in range(count):
            bend = 2.0 * kernel.curvature * roots[j] * z[d, j]
            basis[d + 1, j] = slopes[j] * (z[d, j] - point[d]) + bend
    return basis
