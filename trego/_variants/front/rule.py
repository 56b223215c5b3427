"""The rule for several objectives: every point of the front has a trust region of its own.

Their radii follow from the history, so `Region` only says which part of the front has its turn.
"""

import math

import numpy as np

from ..._base.types import Array, Indices
from ..._merit.penalty import violations
from ..._problem.history import History
from ..plus.constants import FIRST_STEP
from ..rule import Phase, Region, Rule, StepResult

_STRIDE, _LARGEST = 2.0, 0.5  # a success allows steps of twice its length, up to half the cube
_LEAST_RADIUS = 1e-6
_END_SHARE = 0.1  # of the turns, for each end of the front
_GOLDEN = (math.sqrt(5) - 1) / 2


class FrontRule(Rule):
    checks_for_noise = True
    counts_stand_ins = True

    def opening(self, history: History, first: int) -> Region:
        phase: Phase = "local" if self.settings.local_steps else "global"
        return self.restart(Region(0, 0.0, _LARGEST, phase), history)

    def after_step(self, region: Region, result: StepResult) -> Region:
        return self.next_phase(region)

    def scale(self, history: History, first: int) -> float:
        return 1.0

    def restart(self, region: Region, history: History) -> Region:
        """Turn to a point of the front, by the size of the gap beside it and by its luck so far."""
        from scipy.spatial import KDTree

        places, values, _ = history.front
        if len(places) < 2:
            return region._replace(
                centre=int(places[0]) if len(places) else _nearly_feasible(history)
            )
        front, m = values[places], values.shape[1]
        weights = np.ravel(KDTree(front).query(front, [min(m + 1, len(front))])[0]) ** m
        weights[front.argmin(axis=0)] += _END_SHARE * weights.sum()
        failures = _failures(history)[places]
        shares = np.cumsum(weights * 0.5 ** (failures - failures.min()))
        turn = len(history) * _GOLDEN % 1 * shares[-1]
        return region._replace(centre=int(places[np.searchsorted(shares, turn)]))


def radii_at(history: History, places: Indices, beta: float) -> Array:
    """Return the half-width of each point's region, which it has from the step that led to it.

    Each step from the point that is not on the front shrinks it by the factor `beta`.
    """
    parents, before = np.array(history.centres)[places], np.array(history.radii)[places]
    lengths = np.abs(history.points[places] - history.points[parents]).max(axis=1)
    radii = np.where(parents >= 0, np.fmax(before, _STRIDE * lengths), FIRST_STEP)
    shrunk = np.minimum(radii, _LARGEST) * beta ** _failures(history)[places]
    return np.asarray(np.maximum(shrunk, _LEAST_RADIUS))


def _failures(history: History) -> Indices:
    """Return how many local steps from each point have missed the front."""
    parents = np.array(history.centres)
    parents[history.front.places] = -1
    return np.bincount(parents[parents >= 0], minlength=len(history))


def _nearly_feasible(history: History) -> int:
    has_values = history.is_ordinary & history.is_inside
    places = np.flatnonzero(has_values if has_values.any() else history.is_ruled_out)
    if not len(places):
        return 0
    return int(places[violations(history.damped_gs[places]).argmin()])
