"""Tell from the initial design which variables hardly matter.

Each design point differs from an earlier one in one variable, or in a group of them. The change
in f between the two is an elementary effect. Equation numbers are those of docs/plus.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Mask
from ..._gp.values import normalized
from ..._problem.history import History

MANY = 16  # with more variables than this, it pays to leave the weak ones aside
_NEGLIGIBLE = 0.01  # an effect under this share of the largest counts as none


class Effect(NamedTuple):
    moved: Mask  # the variables that differ
    size: float  # the change in f, over the root of their number


class Screening:
    """The elementary effects of the design's steps.

    There are none under noise or measured constraints, where f alone does not tell.
    """

    def __init__(self, history: History, first: int = 0) -> None:
        is_used = (np.array(history.phases) == "design") & history.is_ordinary
        is_used[: len(history) if history.beliefs or history.gs.size else first] = False
        self._points, values = history.points[is_used], history.values[is_used]
        self._values = normalized(values)[0] if len(values) else values
        self._ends_with_last = bool(is_used[-1:].any())

    def last_effect(self) -> tuple[Mask, bool] | None:
        """Return the variables that the last evaluation moved, and whether f hardly changed."""
        if not self._ends_with_last or len(self._values) < 2:
            return None
        moved, size = self._effect(len(self._values) - 1)
        changes = self._values[1:] - np.minimum.accumulate(self._values)[:-1]
        return moved, bool(size < _NEGLIGIBLE * np.abs(changes).max())

    def scales(self) -> Array:
        """Return each variable's first weight in the metric, which is 1 unless it is weak."""
        n = self._points.shape[1]
        sizes, groups = np.zeros(n), np.full(n, n)  # from the smallest group that each was in
        for moved, size in map(self._effect, range(1, len(self._points))):
            count = moved.sum()
            sizes[moved & (count < groups)] = 0.0
            is_rated = moved & (count <= groups)
            sizes[is_rated], groups[is_rated] = np.maximum(sizes[is_rated], size), count
        relative = sizes / (sizes.max() or 1.0)
        is_weak = (relative < _NEGLIGIBLE) & (groups < n) & sizes.any()
        if 2 * is_weak.sum() <= n + 2:  # there is little to save, and a steep wall may mislead
            return np.ones(n)
        return np.where(is_weak, np.maximum(np.sqrt(relative), _NEGLIGIBLE), 1.0)  # (2)

    def _effect(self, place: int) -> Effect:
        differs = self._points[:place] != self._points[place]
        counts = differs.sum(axis=1)
        base = np.lexsort([self._values[:place], counts])[0]
        change = abs(self._values[place] - self._values[base])
        return Effect(differs[base], change / math.sqrt(counts[base] or 1))  # (1)
