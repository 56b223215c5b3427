"""The initial design: the points that come before any model, and the paper's choice of them."""

from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Array
from .._gp.values import places_of_least
from .._problem.constraints import Constraints
from .._problem.geometry import squared_distances
from .._problem.history import History
from .rule import design_size

_APART = 0.05  # known points nearer than this to another do not stand in for design points
_NEARBY = 1.5  # nor do those further than this from the middle of the cube
_SWAPS_PER_POINT = 3


@dataclass(frozen=True, kw_only=True)
class InitialDesign:
    """What is left of the initial design: fixed points, then moves from the best point so far."""

    points: Array
    moves: Array
    base: Array  # where moves start while no point has a value

    def __len__(self) -> int:
        return len(self.points) + len(self.moves)

    def spent(self) -> "InitialDesign":
        return replace(self, points=self.points[:0], moves=self.moves[:0])

    def making_room_for(self, known: Array) -> "InitialDesign":
        """Drop the design point nearest to each known one, or all of them if enough are known.

        If they all lie beyond the bounds, one point stays.
        """
        points, size = self.points, design_size(len(self.base))
        apart = known[:0]
        is_any_inside = (np.abs(known - 0.5) <= 0.5).all(axis=1).any()
        for point in known[(np.abs(known - 0.5) <= _NEARBY).all(axis=1)]:
            if squared_distances(point[None], apart).min(initial=np.inf) > _APART**2:
                apart = np.vstack([apart, point])
                if len(apart) == size:
                    return replace(self.spent(), points=points[: 0 if is_any_inside else 1])
                if len(points) > 1:
                    points = np.delete(points, squared_distances(point[None], points).argmin(), 0)
        return replace(self, points=points)


class Designer:
    """The source of the paper's design, a maximin Latin hypercube (section 5.2)."""

    def __init__(self, constraints: Constraints, dimension: int) -> None:
        self.constraints, self.dimension = constraints, dimension

    def size_with_categories(self) -> int:
        return design_size(self.constraints.variables.count)

    def draw(self, start: Array | None, rng: np.random.Generator) -> InitialDesign:
        """Draw a feasible design. `start` is a feasible point, from which others can be found."""
        n = self.dimension
        points = maximin_design(design_size(n), n, rng) if n else np.empty((1, 0))
        points = self.constraints.repair(points, rng, start)
        return InitialDesign(points=points, moves=points[:0], base=np.full(n, 0.5))

    def pop(
        self, design: InitialDesign, history: History, *, first: int, waiting: bool
    ) -> tuple[Array | None, InitialDesign]:
        """Return the next point, or None if it is to be skipped, and the rest of the design."""
        return design.points[0], replace(design, points=design.points[1:])


def maximin_design(size: int, dimension: int, rng: np.random.Generator) -> Array:
    """Return a Latin hypercube, improved by swaps that push its closest points apart."""
    strata = rng.permuted(np.tile(np.arange(size), (dimension, 1)), axis=1).T
    points: Array = (strata + rng.random((size, dimension))) / size
    squared = squared_distances(points, points) + np.diag(np.full(size, np.inf))
    for d in rng.integers(dimension, size=_SWAPS_PER_POINT * size):
        nearest = squared.min(axis=1)
        i = places_of_least(nearest, 2)[rng.integers(2)]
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
