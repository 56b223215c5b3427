"""Distances among the evaluated points."""

import math

import numpy as np

from .._base.types import Array
from .jit import compiled


@compiled
def gaps_to_earlier(points: Array) -> Array:
    """For each column of `points`, the distance to the nearest column before it."""
    dimension, count = points.shape
    gaps, squared = np.empty(count), np.empty(count)
    for i in range(count):
        for j in range(i):
            squared[j] = 0.0
        for d in range(dimension):
            coordinate = points[d, i]
            for j in range(i):
                squared[j] += (points[d, j] - coordinate) ** 2
        nearest = 1e300
        for j in range(i):
            nearest = min(nearest, squared[j])
        gaps[i] = math.sqrt(nearest)
    return gaps


@compiled
def least_gap(points: Array, point: Array) -> float:
    """The max-norm distance from `point` to the nearest row of `points`."""
    nearest = 1e300
    for j in range(len(points)):
        gap = 0.0
        for d in range(len(point)):
            gap = max(gap, abs(points[j, d] - point[d]))
        nearest = min(nearest, gap)
    return nearest
