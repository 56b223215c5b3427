"""Every evaluation so far, and which of them a model may learn from."""

import math
from dataclasses import dataclass

import numpy as np

from ._types import Array, Mask

_ABSURD = 1e20
_PENALTY_CLIFF = 1e6


@dataclass(frozen=True)
class Proposal:
    x: Array
    phase: str  # "design", "global", "local", or "known" for a point that was never asked
    radius: float = math.nan
    centre: int = -1
    expected_gain: float = 0.0
    length: float = math.inf  # of a local step, in the norm of its region


@dataclass(frozen=True)
class History:
    xs: Array
    points: Array  # the same, in the unit cube
    fs: Array
    ranks: Array  # the same, with infinity where a point failed or is infeasible
    phases: tuple[str, ...] = ()
    radii: tuple[float, ...] = ()
    centres: tuple[int, ...] = ()

    @classmethod
    def empty(cls, variables: int, dimension: int) -> "History":
        return cls(np.empty((0, variables)), np.empty((0, dimension)), np.empty(0), np.empty(0))

    def __len__(self) -> int:
        return len(self.fs)

    def plus(self, proposal: Proposal, point: Array, value: float, feasible: bool) -> "History":
        rank = value if feasible and math.isfinite(value) else math.inf
        return History(
            np.concatenate([self.xs, proposal.x[None]]),
            np.concatenate([self.points, point[None]]),
            np.concatenate([self.fs, [value]]),
            np.concatenate([self.ranks, [rank]]),
            (*self.phases, proposal.phase),
            (*self.radii, proposal.radius),
            (*self.centres, proposal.centre),
        )

    def best(self, first: int = 0) -> tuple[int, float]:
        """The place and value of the best point from `first` on; infinity if there is none."""
        if first >= len(self):
            return -1, math.inf
        best = first + int(self.ranks[first:].argmin())
        return best, float(self.ranks[best])


def ordinary(ranks: Array) -> Mask:
    """Which values are neither failures nor penalties.

    Penalties stand beyond a cliff far taller than the range of the values below it, and are
    either all alike or absurdly large.
    """
    finite: Mask = np.isfinite(ranks)
    halves = np.sort(ranks[finite]) / 2
    if len(halves) < 3:
        return finite
    below, cliffs = halves[1:-1] - halves[0], np.diff(halves[1:]) / _PENALTY_CLIFF
    for i in np.flatnonzero((cliffs > below) & (below > 0)):
        least = halves[i + 2]
        if halves[-1] - least <= cliffs[i] or least >= _ABSURD / 2:
            return np.asarray(ranks / 2 < least)
    return finite


def normalized(values: Array) -> tuple[Array, float]:
    """The values mapped onto [0, 1], and their range, which is 0 if they are all equal."""
    halves = values / 2 - values.min() / 2  # so that the range cannot overflow
    half_range = float(halves.max())
    return halves / (half_range or 1.0), 2 * half_range
