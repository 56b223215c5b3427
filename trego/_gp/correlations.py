"""The kernel between two sets of points, for a model that computes the rest with numpy."""

import numpy as np

from .._base.types import Array, Matrix
from .jit import compiled
from .kernel import correlate


@compiled
def correlations(points: Matrix, z: Matrix) -> Array:
    """Return the Matern 5/2 correlation of each row of `points` with each column of z."""
    count = z.shape[1]
    found, slopes = np.empty((len(points), count)), np.empty(count)
    for i in range(len(points)):
        correlate(z, count, points[i], found[i], slopes)
    return found
