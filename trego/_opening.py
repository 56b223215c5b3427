"""Hand out the design, one point at a time, making room for what is already known."""

from dataclasses import dataclass, replace

import numpy as np

from ._constraints import Constraints
from ._design import axis_moves, maximin_design, squared_distances
from ._history import History
from ._settings import Settings
from ._types import Array

_APART = 0.05  # known points nearer than this to another do not stand in for design points
_HALVINGS = 6


def design_size(dimension: int) -> int:
    return 2 * dimension + 4


@dataclass(frozen=True)
class Opening:
    """What is left of the design: fixed points, then moves from the best point so far."""

    points: Array
    moves: Array
    base: Array  # where moves start while no point has a value

    @classmethod
    def draw(
        cls,
        settings: Settings,
        constraints: Constraints,
        start: Array | None,
        dimension: int,
        rng: np.random.Generator,
    ) -> "Opening":
        nothing, centre = np.empty((0, dimension)), np.full(dimension, 0.5)
        if not dimension:
            return cls(constraints.repair(centre[None], rng), nothing, centre)
        if settings.design == "maximin":
            points = maximin_design(design_size(dimension), dimension, rng)
            return cls(constraints.repair(points, rng, start), nothing, centre)
        if start is not None:
            return cls(nothing, axis_moves(dimension, rng), start)
        base = constraints.nearest_feasible(centre, rng)
        return cls(base[None], axis_moves(dimension, rng), base)

    def making_room_for(self, known: Array) -> "Opening":
        """Each known point replaces its nearest design point; enough of them, the whole design."""
        points, size = self.points, design_size(len(self.base))
        apart = known[:0]
        for point in known:
            if squared_distances(point[None], apart).min(initial=np.inf) > _APART**2:
                apart = np.vstack([apart, point])
                if len(apart) == size:
                    return replace(self, points=points[:0], moves=self.moves[:0])
                if len(points) > 1:
                    points = np.delete(points, squared_distances(point[None], points).argmin(), 0)
        return replace(self, points=points)

    def pop(
        self, history: History, first: int, waiting: bool, constraints: Constraints
    ) -> tuple[Array | None, "Opening"]:
        """The next point, which is None if it is to be skipped, and the rest."""
        if len(self.points):
            return self.points[0], replace(self, points=self.points[1:])
        rest = replace(self, moves=self.moves[1:])
        best, best_value = history.best(first)
        base = history.points[best] if np.isfinite(best_value) else self.base
        is_way_back = len(self.moves) % 2 == 1
        if is_way_back and not waiting and best == len(history) - 1 > first:
            return None, rest
        trials = np.clip(base + self.moves[0] * 0.5 ** np.arange(_HALVINGS)[:, None], 0, 1)
        feasible = trials[constraints.allow(trials)] if constraints else trials
        return (feasible[0] if len(feasible) else None), rest

    def __len__(self) -> int:
        return len(self.points) + len(self.moves)
