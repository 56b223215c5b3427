"""The initial design of `plus`: the start, then a step along each axis from the best point.

With many variables it screens them in groups. One step moves them all, to show how much f can
change. After that, each step that changes next to nothing doubles the size of the next group.
"""

from dataclasses import replace

import numpy as np

from ..._base.types import Array
from ..._problem.history import History
from ..design import Designer, InitialDesign
from .constants import FIRST_STEP
from .screening import MANY, Screening

_HALVINGS = 6  # how many lengths, each half the last, a step tries to meet the constraints


class AxisDesigner(Designer):
    turns_after_loss = True

    def size_with_categories(self) -> int:
        return self.constraints.variables.count + 2

    def draw(self, start: Array | None, rng: np.random.Generator) -> InitialDesign:
        n = self.dimension
        if not n:
            return super().draw(start, rng)
        variables = self.constraints.variables
        base = self.constraints.nearest_feasible(variables.middle, rng) if start is None else start
        # Along each axis in turn: one way at random, then the other.
        steps = np.maximum(FIRST_STEP, variables.spacings)  # an integer moves by 1 at least
        forth = np.diag(steps * rng.choice([-1.0, 1.0], n))
        moves = np.stack([forth, -forth], axis=1).reshape(2 * n, n)
        if self._screens_groups:
            moves = np.vstack([forth.sum(axis=0), moves])
        return InitialDesign(
            points=base[None] if start is None else moves[:0], moves=moves, base=base
        )

    def pop(
        self, design: InitialDesign, history: History, *, first: int, waiting: bool
    ) -> tuple[Array | None, InitialDesign]:
        if len(design.points):
            return super().pop(design, history, first=first, waiting=waiting)
        if len(design.moves) > 2 * self.dimension:
            return _moved(design.base, design.moves[0]), replace(design, moves=design.moves[1:])
        effect = None if waiting else Screening(history, first).last_effect()
        moved, is_negligible = effect or (np.zeros(self.dimension, bool), False)
        if self._screens_groups and not len(design.moves) % 2:  # no way back is due
            if is_negligible and moved.sum() > 1:  # the last group needs no steps of its own
                design = replace(design, moves=design.moves[~design.moves[:, moved].any(axis=1)])
            group = design.moves[::2][: self._group_size(int(moved.sum()), is_negligible)]
            if len(group) > 1:  # a group follows an effect, so there is a best point
                point = _moved(history.points[history.best(first)[0]], group.sum(axis=0))
                if (point != design.base).any():  # else the loop just refused it
                    return point, replace(design, base=point)
            if not len(design.moves):
                return None, design
        return self._along_axis(design, history, first, may_skip=not waiting and not is_negligible)

    def _group_size(self, last_size: int, was_negligible: bool) -> int:
        if was_negligible:
            return 2 * last_size
        return 1 if last_size == self.dimension else last_size // 2

    @property
    def _screens_groups(self) -> bool:
        return self.dimension > MANY and not self.constraints

    def _along_axis(
        self, design: InitialDesign, history: History, first: int, *, may_skip: bool
    ) -> tuple[Array | None, InitialDesign]:
        """Return the next point along one axis, and the rest of the design.

        The step in the opposite direction is skipped if the first one has gained.
        """
        best, _ = history.best(first)
        move, is_way_back = design.moves[0], len(design.moves) % 2 == 1
        # To have beaten a failure shows no slope, so the other side is then tried as well.
        valued = np.isfinite(history.since(first)).sum()
        base = history.points[best] if valued > is_way_back else design.base
        rest = replace(design, moves=design.moves[1:], base=base)
        has_gained = best == len(history) - 1 and (base - design.base) @ move != 0
        has_failed = len(history) > first and not (history.is_ordinary[-1] and valued > 1)
        if is_way_back and (has_gained and may_skip if self.turns_after_loss else not has_failed):
            return None, rest
        if not is_way_back and _is_blocked(base, move).any():
            move, rest = -move, replace(rest, moves=np.vstack([move, rest.moves[1:]]))
        trials = np.clip(base + move * 0.5 ** np.arange(_HALVINGS)[:, None], 0, 1)
        feasible = trials[self.constraints.allow(trials)] if self.constraints else trials
        return (feasible[0] if len(feasible) else None), rest


def _is_blocked(base: Array, move: Array) -> Array:
    """Return whether a bound is in the way of the move, for each variable."""
    return np.asarray(np.abs(base + move / 2 - 0.5) > 0.5)


def _moved(base: Array, move: Array) -> Array:
    return np.clip(base + np.where(_is_blocked(base, move), -move, move), 0, 1)
