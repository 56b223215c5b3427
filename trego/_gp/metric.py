"""The likelihood of a GP with a quadratic term, and how it varies with a full metric."""

import numpy as np

from .._base.types import Array, Matrix
from .jit import compiled
from .kernel import copy_column, dot
from .lapack import invert_cholesky, square_triangle
from .likelihood import Matrices, profile
from .posterior import Kernel, covary

_LEAST_NUGGET = 1e-14  # relative to each point's own variance


@compiled
def factorize_with_quadratic(
    kernel: Kernel, matrices: Matrices, roots: Matrix, noise: Array
) -> None:
    """Fill in the matrices for the points already in z, and the quadratic term's roots.

    `noise` is each point's variance of noise, relative to the Matern term's.
    """
    z, inverse_factor, inverse, slopes = matrices
    dimension, count = z.shape
    point, nugget = np.empty(dimension), _LEAST_NUGGET
    while True:
        for i in range(count):
            copy_column(z, i, point)
            covary(kernel, z, i + 1, point, inverse_factor[i], slopes[i], roots[i])
            inverse_factor[i, i] = inverse_factor[i, i] * (1.0 + nugget) + noise[i]
        if invert_cholesky(inverse_factor, count) or nugget > 1.0:
            break
        nugget *= 10.0
    square_triangle(inverse_factor, count, inverse)


@compiled
def sensitivities(
    kernel: Kernel, matrices: Matrices, roots: Matrix, values: Array
) -> tuple[Array, Array, float, float]:
    """Return the gradients of -log L in E, where z.z' becomes z (I + E) z', and two statistics.

    The four results are the gradient through the Matern term, the gradient through the quadratic
    term, the degrees of freedom that the quadratic term takes, and the squared size of its
    coefficients in prior deviations. The last two are equal when its variance is the likeliest.
    """
    z, inverse_factor, inverse, slopes = matrices
    n, count = z.shape
    weights, rough, smooth = np.empty(count), np.empty(count), np.empty(count)
    _, variance = profile(inverse_factor, values, weights)
    pulled, mixed = np.zeros((n, count)), np.zeros((n, count))
    freedom = size = 0.0
    for i in range(count):
        weight = weights[i] / variance
        for j in range(i + 1):
            misfit = inverse[i, j] - weight * weights[j]
            rough[j], smooth[j] = misfit * slopes[i, j], misfit * roots[i, j]
            freedom += 2.0 * inverse[i, j] * roots[i, j] ** 2
            size += 2.0 * weight * weights[j] * roots[i, j] ** 2
        smooth[i] *= 0.5
        freedom -= inverse[i, i] * roots[i, i] ** 2
        size -= weight * weights[i] * roots[i, i] ** 2
        for d in range(n):
            coordinate, pull, mix = z[d, i], 0.0, 0.0
            for j in range(i + 1):
                force = rough[j] * (coordinate - z[d, j])
                pull += force
                pulled[d, j] -= force
                mix += smooth[j] * z[d, j]
            pulled[d, i] += pull
            mixed[d, i] = mix
    of_matern, of_quadratic = np.empty((n, n)), np.empty((n, n))
    for d in range(n):
        for e in range(n):
            of_matern[d, e] = -0.5 * dot(pulled[d], z[e], count)
            of_quadratic[d, e] = kernel.curvature * (
                dot(mixed[d], z[e], count) + dot(mixed[e], z[d], count)
            )
    return of_matern, of_quadratic, freedom, size
