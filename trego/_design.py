"""The first points, chosen before any model exists."""

import numpy as np

from ._types import Array

_SWAPS_PER_POINT = 3
_AXIS_STEP = 0.2


def maximin_design(size: int, dimension: int, rng: np.random.Generator) -> Array:
    """A Latin hypercube, improved by swapping coordinates to push its closest points apart."""
    strata = rng.permuted(np.tile(np.arange(size), (dimension, 1)), axis=1).T
    points: Array = (strata + rng.random((size, dimension))) / size
    squared = squared_distances(points, points) + np.diag(np.full(size, np.inf))
    for d in rng.integers(dimension, size=_SWAPS_PER_POINT * size):
        nearest = squared.min(axis=1)
        i = rng.choice(np.argsort(nearest, kind="stable")[:2])
        along = (points[:, d, None] - points[:, d]) ** 2
        # Row j: the distances from i, and from j, once the two have swapped coordinate d.
        from_i, from_j = squared[i] - along[i] + along, squared - along + along[i]
        np.fill_diagonal(from_i, squared[i])
        from_j[:, i] = squared[i]
        gaps = np.minimum(from_i, from_j).min(axis=1)
        j = gaps.argmax()
        if gaps[j] > nearest[i] and j != i:
            points[[i, j], d] = points[[j, i], d]
            squared[i] = squared[:, i] = from_i[j]
            squared[j] = squared[:, j] = from_j[j]
    return points


def squared_distances(a: Array, b: Array) -> Array:
    total = np.zeros((len(a), len(b)))
    for d in range(a.shape[1]):
        total += (a[:, d, None] - b[:, d]) ** 2
    return total


def farthest(candidates: Array, taken: Array) -> Array:
    """The candidate with the most room around it."""
    room = squared_distances(candidates, taken).min(axis=1, initial=np.inf)
    return np.array(candidates[room.argmax()])


def axis_moves(dimension: int, rng: np.random.Generator) -> Array:
    """Offsets along each axis in turn: one way at random, then the other."""
    forth = _AXIS_STEP * np.diag(rng.choice([-1.0, 1.0], dimension))
    return np.stack([forth, -forth], axis=1).reshape(2 * dimension, dimension)
