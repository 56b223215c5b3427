"""Global steps down a funnel: around the minimum of a smoothed model, at a shrinking width.

A local step follows the nearest ripple. These keep their distance from one another, so that the
model sees the trend at each scale before the next one begins.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ..._gp.acquisition import Acquisition
from ..._gp.neighbours import gaps_to_earlier
from ..._gp.values import normalized
from ..._models.metric_gp import Learning, sample_size
from ..._models.model import Model, Posterior
from ..._models.smoothing_gp import SmoothingProcess
from ..._problem.geometry import box_around, nearest
from ..._search.plan import Plan, Situation
from .anchored import Anchored, plan_around
from .ellipsoid import Ellipsoid

_SAMPLE = 2.5  # times the coefficients of a quadratic
_POOL = 4  # times the sample: the nearest points, from which it is thinned
_THINNING = 0.3  # the least gap in the sample, in widths
_LAST_WIDTH = 1e-6
_CANDIDATES = 30
_PROBE_EVERY, _PROBE_WIDTH = 5, 0.01  # one step in so many tries the minimum itself
_ASTRAY = 3.0  # widths from any point with a value, as in a zone that steps cannot enter
_MEAN = Acquisition(is_ei=False, deviations=0.0)


class Move(NamedTuple):
    anchor: Array
    spread: float  # how far from it the candidates lie, in widths
    posterior: Posterior | None  # ranks them; without one, the most room wins


class Funnel(Anchored):
    first_width = 0.1  # times sqrt(n)
    narrowing = 0.13  # the logarithm of the width falls by so much in n steps

    def __init__(self, dimension: int, learning: Learning, surrogate: Model | None) -> None:
        super().__init__()
        self._size = sample_size(_SAMPLE, dimension)
        self._own = SmoothingProcess(dimension, learning, self._size)
        self.model: Model = surrogate or self._own

    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        """It also moves the anchor, and narrows the funnel."""
        n, metric = len(situation.centre), self._own.metric
        widest = self.first_width * math.sqrt(n)
        width = widest * math.exp(-self.narrowing * self._steps / n)
        if self._anchor is None or width < _LAST_WIDTH:
            self._anchor, self._steps, width = (
                situation.points[situation.merits.argmin()],
                0,
                widest,
            )
        self._steps += 1
        anchor, ellipsoid = self._anchor, Ellipsoid(metric)
        closest = situation.points[nearest(situation.points, anchor, metric, 1)[0]]
        if math.hypot(*metric @ (anchor - closest)) > _ASTRAY * width:
            anchor = closest
        reach, acquisition = width * ellipsoid.half_widths, Acquisition()
        move = self.move(situation, anchor, width, reach, rng)
        self._anchor = anchor = move.anchor
        if move.posterior:
            acquisition = Acquisition(incumbent=float(move.posterior.predict(anchor[None])[0][0]))
        offsets = ellipsoid.offsets(np.full(_CANDIDATES, move.spread * width), rng)
        plan = plan_around(anchor, reach, offsets, closest)
        return plan._replace(posterior=move.posterior, acquisition=acquisition, polished=0)

    def move(
        self,
        situation: Situation,
        anchor: Array,
        width: float,
        reach: Array,
        rng: np.random.Generator,
    ) -> Move:
        """Towards the model's minimum, by a width at most. `reach` is that width along the axes."""
        metric = self._own.metric
        posterior = self.model_near(situation, anchor, width, rng)
        if posterior:
            way = lowest(situation, posterior, anchor, reach) - anchor
            anchor = anchor + way * width / max(math.hypot(*metric @ way), width)
        return Move(anchor, 1.0 if self._steps % _PROBE_EVERY else _PROBE_WIDTH, posterior)

    def model_near(
        self, situation: Situation, place: Array, width: float, rng: np.random.Generator
    ) -> Posterior | None:
        """None if all the values there are equal.

        Of points that crowd, the earliest stands for all: the best would dig a pit in the trend.
        """
        points, metric = situation.points, self._own.metric
        pool = np.sort(nearest(points, place, metric, _POOL * self._size))
        pool = pool[gaps_to_earlier(metric @ points[pool].T) > _THINNING * width]
        kept = pool[nearest(points[pool], place, metric, self._size)]
        values, unit = normalized(situation.values[kept])
        return self.model.fit(points[kept], values, rng) if unit else None


def lowest(situation: Situation, posterior: Posterior, anchor: Array, reach: Array) -> Array:
    """Where the mean is least, in the box of these half-widths."""
    low, high = box_around(anchor, reach)
    mean = _MEAN._replace(incumbent=float(posterior.predict(anchor[None])[0][0]))
    return situation.lowest(
        Plan(posterior=posterior, low=low, high=high, candidates=anchor[None], acquisition=mean)
    )
