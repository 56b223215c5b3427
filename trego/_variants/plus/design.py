"""The initial design of `plus`: the start, then a step along each axis from the best point."""

from dataclasses import replace

import numpy as np

from ..._base.types import Array
from ..._problem.history import History
from ..design import Designer, InitialDesign

_AXIS_STEP = 0.2
_HALVINGS = 6  # of a step that breaks a constraint


class AxisDesigner(Designer):
    def draw(self, start: Array | None, rng: np.random.Generator) -> InitialDesign:
        n = self.dimension
        if not n:
            return super().draw(start, rng)
        variables = self.constraints.variables
        base = self.constraints.nearest_feasible(variables.middle, rng) if start is None else start
        # Along each axis in turn: one way at random, then the other.
        steps = np.maximum(_AXIS_STEP, 1 / variables.counts)  # an integer moves by 1 at least
        forth = np.diag(steps * rng.choice([-1.0, 1.0], n))
        moves = np.stack([forth, -forth], axis=1).reshape(2 * n, n)
        return InitialDesign(
            points=base[None] if start is None else moves[:0], moves=moves, base=base
        )

    def pop(
        self, design: InitialDesign, history: History, *, first: int, waiting: bool
    ) -> tuple[Array | None, InitialDesign]:
        if len(design.points):
            return super().pop(design, history, first=first, waiting=waiting)
        best, _ = history.best(first)
        move, is_way_back = design.moves[0], len(design.moves) % 2 == 1
        # To have beaten a failure shows no slope, so the other side is then tried as well.
        valued = np.isfinite(history.since(first)).sum()
        base = history.points[best] if valued > is_way_back else design.base
        rest = replace(design, moves=design.moves[1:], base=base)
        has_gained = best == len(history) - 1 and (base - design.base) @ move != 0
        if is_way_back and has_gained and not waiting:
            return None, rest
        if not is_way_back and np.abs(base + move / 2 - 0.5).max() > 0.5:  # a bound is in the way
            move, rest = -move, replace(rest, moves=np.vstack([move, rest.moves[1:]]))
        trials = np.clip(base + move * 0.5 ** np.arange(_HALVINGS)[:, None], 0, 1)
        feasible = trials[self.constraints.allow(trials)] if self.constraints else trials
        return (feasible[0] if len(feasible) else None), rest
