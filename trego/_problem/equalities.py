"""Linear equalities, which are met by working some variables out from the others."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array, Indices, Mask

_NEGLIGIBLE = 1e-10  # relative to the largest term of a row
_TOLERANCE = 1e-7  # relative to the terms, as a point may have been stored in single precision
_NARROWINGS = 2

CANNOT_HOLD = "constraints: the equalities cannot hold within the bounds"


@dataclass(frozen=True, kw_only=True)
class Dependents:
    """The variables that equalities settle: x[places] = offsets + factors @ x.

    No dependent variable has a factor.
    """

    places: Indices
    offsets: Array
    factors: Array

    def values(self, xs: Array) -> Array:
        """Compute the dependent variables of each x.

        The sums go row by row, so that a point rounds alike alone and among others.
        """
        return np.asarray(self.offsets + (xs[..., None, :] * self.factors).sum(axis=-1))

    def rounding(self, xs: Array) -> Array:
        """Return a bound on the rounding error of `values`."""
        return np.asarray(1e-14 * (np.abs(self.offsets) + np.abs(xs) @ np.abs(self.factors.T)))


@dataclass(frozen=True)
class Equalities:
    """The linear equalities matrix @ x = right."""

    matrix: Array
    right: Array
    slack: Array  # for rounding where all terms are near 0

    def __bool__(self) -> bool:
        return len(self.right) > 0

    def hold(self, xs: Array) -> Mask:
        sizes = np.abs(xs) @ np.abs(self.matrix.T) + np.abs(self.right)
        misses = np.abs(xs @ self.matrix.T - self.right)
        return np.asarray((misses <= _TOLERANCE * sizes + self.slack).all(axis=-1))

    def nearest(self, x: Array, widths: Array) -> Array:
        """Return the point nearest to x, in units of the widths, that meets the equalities."""
        move = np.linalg.lstsq(self.matrix * widths, self.right - self.matrix @ x)[0]
        return np.asarray(x + widths * move)

    def narrowed(self, bounds: Array) -> Array:
        """Return what the equalities leave of each range, as far as each row alone shows."""
        ends = bounds.copy()
        for row, right, slack in [
            *zip(self.matrix, self.right, self.slack, strict=True)
        ] * _NARROWINGS:
            for i in np.flatnonzero(row):
                others = np.sort(np.delete(row[:, None] * ends, i, axis=0), axis=1).sum(axis=0)
                low, high = np.sort((right - others) / row[i])
                if max(low - ends[i, 1], ends[i, 0] - high) > slack / abs(row[i]):
                    raise ValueError(CANNOT_HOLD)
                ends[i] = np.clip([low, high], *ends[i])
        is_pinned = ends[:, 1] - ends[:, 0] <= _NEGLIGIBLE * np.abs(ends).max(axis=1)
        is_pinned &= (ends != bounds).any(axis=1)
        ends[is_pinned, 1] = ends[is_pinned, 0]
        return ends

    def solved(self, ranges: Array, *, integers: Mask, logs: Mask) -> Dependents:
        """Solve for one variable in each equality, by Gauss-Jordan elimination.

        Plain real variables are preferred, then those with a log scale, then integers.
        """
        rows, widths = np.column_stack([self.matrix, self.right]), np.ptp(ranges, axis=1)
        sizes = np.abs(self.matrix * widths).max(axis=1, initial=0)
        pivots: dict[int, int] = {}  # for each variable that is solved for, its row
        for kind in (~integers & ~logs, ~integers, integers):
            for row in sorted(set(range(len(rows))) - set(pivots.values())):
                terms = np.abs(rows[row, :-1] * widths)
                able = np.flatnonzero(kind & (terms > _NEGLIGIBLE * sizes[row]))
                if not len(able):
                    continue
                # The least factor is the likeliest to divide the others, and leave a whole number.
                costs = np.abs(rows[row, able]) if kind is integers else -terms[able]
                # The pivot loses its log scale, so take the variable with the fewest decades.
                if logs[able].all() and kind is not integers:
                    costs = ranges[able, 1] / ranges[able, 0]
                pivot = int(able[::-1][costs[::-1].argmin()])
                solved = rows[row] / rows[row, pivot]
                rows -= np.outer(rows[:, pivot], solved)
                rows[row], pivots[pivot] = solved, row
        places, rows = np.array(list(pivots), int), rows[list(pivots.values())]
        rows[:, places] = 0.0
        return Dependents(places=places, offsets=rows[:, -1], factors=-rows[:, :-1])
