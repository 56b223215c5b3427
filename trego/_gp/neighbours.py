"""Distances among the evaluated points."""

import math

import numpy as np

from .._base.types import Array, Indices, Matrix
from .jit import compiled, inner
from .kernel import dot


@compiled
def gaps_to_earlier(points: Matrix) -> Array:
    """Return the distance from each column of `points` to the nearest column before it."""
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
def least_gap(points: Matrix, point: Array) -> float:
    """Return the max-norm distance from `point` to the nearest row of `points`."""
    nearest = 1e300
    for j in range(len(points)):
        gap = 0.0
        for d in range(len(point)):
            gap = max(gap, abs(points[j, d] - point[d]))
        nearest = min(nearest, gap)
    return nearest


@compiled
def first_isolated(points: Matrix, ages: Indices, gap: float, count: int) -> Indices:
    """Return the places of the first `count` rows with no row of a lower age within `gap`.

    The rows go outwards from the origin, so only those at a similar distance need comparing.
    """
    radii, found, kept = np.empty(len(points)), np.empty(count, np.intp), 0
    for i in range(len(points)):
        radii[i] = math.sqrt(dot(points[i], points[i], points.shape[1]))
    start = 0
    for i in range(len(points)):
        while radii[start] < radii[i] - gap:
            start += 1
        j = start
        while j < len(points) and radii[j] <= radii[i] + gap:
            if ages[j] < ages[i] and _is_within(points[i], points[j], gap):
                break
            j += 1
        else:
            found[kept] = i
            kept += 1
            if kept == count:
                break
    return found[:kept]


@inner
def _is_within(a: Array, b: Array, gap: float) -> bool:
    squared = 0.0
    for d in range(len(a)):
        squared += (a[d] - b[d]) ** 2
        if squared > gap * gap:
            return False
    return True
