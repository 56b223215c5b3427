"""Global steps down a funnel: around the minimum of a smoothed model, at a shrinking width.

A local step follows the nearest ripple. The funnel's steps keep their distance from one another,
so that the model sees the trend at each scale before the next one begins. Where noise hides f even
across the whole box, a model would see a plain, and ranks take its place. Equation numbers are
those of docs/plus.md.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Memory
from ..._gp.acquisition import MEAN, Acquisition
from ..._gp.neighbours import first_isolated
from ..._gp.values import normalized
from ..._models.metric_gp import Learning, sample_size
from ..._models.model import Model, Posterior
from ..._models.smoothing_gp import SmoothingProcess
from ..._problem.geometry import box_around, clip, nearest
from ..._search.plan import Plan, StepData
from .constants import BASIN, CANDIDATES
from .ellipsoid import Ellipsoid

_SAMPLE = 2.5  # the size of the model's sample, as the `multiple` of `sample_size`
_POOL = 4  # the sample is thinned from this many times as many nearest points
_THINNING = 0.3  # the least gap in the sample, in widths
_LAST_WIDTH = 1e-6  # under this width, the funnel starts again at its widest
# One step in every _PROBE_EVERY tries the anchor itself, to within PROBE_WIDTH widths.
_PROBE_EVERY, PROBE_WIDTH = 5, 0.01
# An anchor may get this many widths from the points with a value. In a zone that steps cannot enter
# it would get farther, and then it goes back to the nearest point.
REACH = 3.0
_RANKED_WITHIN = 1.5  # equation (13) ranks the points within this many widths of the anchor


class Move(NamedTuple):
    anchor: Array
    spread: float  # how far from the anchor the candidates lie, in widths
    posterior: Posterior | None  # ranks the candidates; without one, the most room wins
    candidates: int = CANDIDATES


class Funnel:
    first_width = BASIN  # times sqrt(n)
    narrowing = 0.13  # the logarithm of the width falls by this much in n steps
    is_lazy = True  # with many variables, it then takes several steps from one fit

    def __init__(self, dimension: int, learning: Learning, surrogate: Model | None) -> None:
        self._anchor: Array | None = None
        self._steps = 0  # since it was at its widest
        self._is_noisy = False  # whether it has ever gone by ranks
        self._size = sample_size(_SAMPLE, dimension)
        self._own = SmoothingProcess(dimension, learning, _SAMPLE, is_lazy=self.is_lazy)
        self.model: Model = surrogate or self._own
        self.advance = self._own.advance

    def state(self) -> Memory:
        return {"anchor": self._anchor, "steps": self._steps, "is_noisy": self._is_noisy}

    def restore(self, state: Memory) -> None:
        self._anchor, self._steps = state.get("anchor"), state.get("steps", 0)
        self._is_noisy = state.get("is_noisy", False)

    def plan(self, data: StepData, rng: np.random.Generator, *, is_noisy: bool) -> Plan:
        """Plan a step, move the anchor and narrow the funnel. If `is_noisy`, go by ranks."""
        n = len(data.centre)
        anchor, width = self._next_ring(data, is_noisy)
        metric = np.eye(n) if is_noisy else self._own.metric
        ellipsoid = Ellipsoid(metric)
        closest = data.points[nearest(data.points, anchor, metric, 1)[0]].clip(0, 1)
        if math.hypot(*metric @ (anchor - closest)) > REACH * width:
            anchor = closest
        reach, acquisition = width * ellipsoid.half_widths, Acquisition()
        if is_noisy:
            move = Move(_by_ranks(data, anchor, width), self._spread, None)
        else:
            move = self.move(data, anchor, width, reach, rng)
        self._anchor = anchor = move.anchor
        if move.posterior:
            acquisition = Acquisition(incumbent=float(move.posterior.predict(anchor[None])[0][0]))
        offsets = ellipsoid.offsets(np.full(move.candidates, move.spread * width), rng)
        low, high = box_around(anchor, reach)
        return Plan(
            posterior=move.posterior,
            low=np.minimum(low, closest),  # so that the box holds a point that is allowed
            high=np.maximum(high, closest),
            candidates=clip(anchor + offsets, low, high),
            acquisition=acquisition,
            polished=0,
        )

    def _next_ring(self, data: StepData, is_noisy: bool) -> tuple[Array, float]:
        """Count a step, and return its anchor and its width."""
        points, n = data.points, len(data.centre)
        if is_noisy and not self._is_noisy:  # what the model has led to is worth nothing
            ranked = np.argsort(data.history.values[data.places], kind="stable")
            self._anchor = points[ranked[: len(points) // 3]].mean(axis=0).clip(0, 1)
            self._steps, self._is_noisy = 0, True
        widest = self.first_width * math.sqrt(n)
        narrowing = self.narrowing / 4 if is_noisy else self.narrowing  # ranks tell less
        width = widest * math.exp(-narrowing * self._steps / n)  # (12)
        if self._anchor is None or width < _LAST_WIDTH:
            self._anchor, self._steps, width = points[data.merits.argmin()], 0, widest
        self._steps += 1
        return self._anchor, width

    @property
    def _spread(self) -> float:
        return 1.0 if self._steps % _PROBE_EVERY else PROBE_WIDTH

    def move(
        self,
        data: StepData,
        anchor: Array,
        width: float,
        reach: Array,
        rng: np.random.Generator,
    ) -> Move:
        """Move the anchor towards the model's minimum, by one width at most.

        `reach` is that width along each axis of the cube.
        """
        metric = self._own.metric
        if self._steps % self._own.stride(len(data.points)):
            return Move(anchor, self._spread, None, candidates=2)
        posterior = self.model_near(data, anchor, width, rng)
        if posterior:
            way = lowest(data, posterior, anchor, reach) - anchor
            anchor = anchor + way * width / max(math.hypot(*metric @ way), width)
        return Move(anchor, self._spread, posterior)

    def model_near(
        self, data: StepData, place: Array, width: float, rng: np.random.Generator
    ) -> Posterior | None:
        """Fit the model to the points near `place`, or return None if their values are all equal.

        Of points that crowd, the earliest stands for all: the best would dig a pit in the trend.
        """
        points, metric = data.points, self._own.metric
        pool = nearest(points, place, metric, _POOL * self._size)
        offsets = (points[pool] - place) @ metric.T
        kept = pool[first_isolated(offsets, pool, _THINNING * width, self._size)]
        values, unit = normalized(data.values[kept])
        return self.model.fit(points[kept], values, rng) if unit else None


def _by_ranks(data: StepData, anchor: Array, width: float) -> Array:
    """Move the anchor towards the recent points that rank well, by equation (13)."""
    points, n = data.points, len(anchor)
    recent = np.flatnonzero(np.linalg.norm(points - anchor, axis=1) < _RANKED_WITHIN * width)
    recent = recent[-(4 * n + 8) :]
    if len(recent) <= 3:
        return anchor
    ranked = recent[np.argsort(data.history.values[data.places[recent]], kind="stable")]
    weights = np.linspace(1, -1, len(ranked))
    return np.asarray(
        np.clip(anchor + weights @ points[ranked] / (weights.std() * len(ranked) * n), 0, 1)
    )


def lowest(data: StepData, posterior: Posterior, anchor: Array, reach: Array) -> Array:
    """Return the point of least mean, in the box of half-widths `reach` around the anchor."""
    low, high = box_around(anchor, reach)
    mean = MEAN._replace(incumbent=float(posterior.predict(anchor[None])[0][0]))
    return data.lowest(
        Plan(posterior=posterior, low=low, high=high, candidates=anchor[None], acquisition=mean)
    )
