"""Small computations on points in a box, for which numpy's calls would slow each step down."""

import numpy as np

from .._base.types import Array, Matrix
from .jit import exact


@exact
def scattered(draws: Matrix, reach: Array, best: Array, low: Array, high: Array) -> Array:
    """Return points across the box, then one near `best` for each `reach`, a share of the box.

    `draws` are uniform in the unit cube, and those for the near points come first.
    """
    near, points = len(reach), np.empty(draws.shape)
    for j in range(len(draws)):
        for d in range(len(low)):
            width = high[d] - low[d]
            if j < near:
                x = best[d] + reach[j] * width * (draws[j, d] - 0.5)
                points[j - near, d] = min(max(x, low[d]), high[d])  # counted from the end
            else:
                points[j - near, d] = low[d] + draws[j, d] * width
    return points


@exact
def distance(a: Array, b: Array) -> float:
    """Return the distance in the max norm."""
    gap = 0.0
    for d in range(len(a)):
        gap = max(gap, abs(a[d] - b[d]))
    return gap


@exact
def from_cube(point: Array, low: Array, high: Array) -> Array:
    """Map a point of the unit cube into the box, exactly on both bounds and never past one."""
    x = np.empty(len(point))
    for d in range(len(point)):
        x[d] = high[d] if point[d] >= 1 else min(low[d] + point[d] * (high[d] - low[d]), high[d])
    return x


@exact
def to_cube(x: Array, low: Array, high: Array) -> Array:
    point = np.empty(len(x))
    for d in range(len(x)):
        point[d] = (x[d] - low[d]) / (high[d] - low[d])
    return point
