"""Distances and boxes in the unit cube."""

import numpy as np

from .._base.types import Array, Indices


def squared_distances(a: Array, b: Array) -> Array:
    total = np.zeros((len(a), len(b)))
    for d in range(a.shape[1]):
        total += (a[:, d, None] - b[:, d]) ** 2
    return total


def nearest(points: Array, centre: Array, metric: Array, count: int) -> Indices:
    """Return the places of the `count` points nearest to the centre, the nearest first."""
    distances: Array = (((points - centre) @ metric.T) ** 2).sum(axis=1)
    return distances.argsort(kind="stable")[:count]


def farthest_first(candidates: Array, taken: Array) -> Array:
    """Sort the candidates by their distance to the nearest taken point, the farthest first."""
    room = squared_distances(candidates, taken).min(axis=1, initial=np.inf)
    return candidates[np.argsort(-room, kind="stable")]


def clip(points: Array, low: Array, high: Array) -> Array:
    """Do what np.clip does, in a fraction of its time on small arrays."""
    clipped: Array = np.minimum(np.maximum(points, low), high)
    return clipped


def box_around(centre: Array, radius: float | Array) -> tuple[Array, Array]:
    return np.maximum(centre - radius, 0.0), np.minimum(centre + radius, 1.0)


def uniform(low: Array, high: Array, count: int, rng: np.random.Generator) -> Array:
    return low + rng.random((count, len(low))) * (high - low)
