"""Global steps for noise that hides f even across the whole box: they go by ranks alone.

A model then sees a plain, and sends its steps to the corners. These lie on a sphere around an
anchor, which drifts towards those that rank well while the sphere slowly shrinks.
"""

import math

import numpy as np

from ..._gp.neighbours import gaps_to_earlier
from ..._search.plan import Plan, Situation
from .anchored import Anchored, plan_around
from .ellipsoid import Ellipsoid

_WATCHED, _WINDOW, _MORE = 6, 4, 8  # the first and the last points: so many times n, and 8 more
_APART = 0.05  # times sqrt(n)
_DROWNED = 0.35  # the noise, relative to the spread of the estimates
_FIRST_WIDTH = 0.14  # times sqrt(n)
_NARROWING = 0.035  # the logarithm of the width falls by so much in n steps
_LAST_WIDTH = 1e-3
_NEAR = 1.5  # widths
_PROBE_EVERY, _PROBE_WIDTH = 5, 0.02  # one step in so many tries the anchor itself
_CANDIDATES = 10


def is_drowned(situation: Situation) -> bool:
    """By the first points that lie apart. Near a minimum, any noise hides f."""
    n = len(situation.centre)
    count = _WATCHED * n + _MORE
    if situation.noise is None or len(situation.points) < count:
        return False
    gaps = gaps_to_earlier(np.ascontiguousarray(situation.points[: 3 * count].T))
    apart = np.flatnonzero(gaps > _APART * math.sqrt(n))[:count]
    if len(apart) < count:
        return False
    estimates, noise = np.sort(situation.values[apart]), np.sort(situation.noise[apart])
    return bool(noise[count // 2] > _DROWNED * (estimates[4 * count // 5] - estimates[count // 5]))


class Drift(Anchored):
    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        """It also moves the anchor, and shrinks the sphere."""
        points, draws, n = situation.points, situation.draws, len(situation.centre)
        width = _FIRST_WIDTH * math.sqrt(n) * math.exp(-_NARROWING * self._steps / n)
        width, anchor = max(width, _LAST_WIDTH), self._anchor
        if anchor is None:
            anchor = points[np.argsort(draws, kind="stable")[: len(points) // 3]].mean(axis=0)
        distances = np.linalg.norm(points - anchor, axis=1)
        recent = np.flatnonzero(distances < _NEAR * width)[-(_WINDOW * n + _MORE) :]
        if len(recent) > 3:
            ranked = recent[np.argsort(draws[recent], kind="stable")]
            weights = np.linspace(1, -1, len(ranked))
            anchor = np.clip(
                anchor + weights @ points[ranked] / (weights.std() * len(ranked) * n), 0, 1
            )
        self._anchor, self._steps = anchor, self._steps + 1
        spread = width if self._steps % _PROBE_EVERY else _PROBE_WIDTH * width
        offsets = Ellipsoid(np.eye(n)).offsets(np.full(_CANDIDATES, spread), rng)
        return plan_around(anchor, width, offsets, points[distances.argmin()])
