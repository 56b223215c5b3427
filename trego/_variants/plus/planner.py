"""The steps of `plus`: local ones in a learnt ellipsoid, global ones at a random width."""

import math
from functools import partial

import numpy as np

from ..._base.types import Array
from ..._models.metric_gp import MetricProcess, sample_size
from ..._models.model import Model, Posterior
from ..._models.paper_gp import GaussianPosterior
from ..._problem.geometry import box_around, clip, nearest, uniform
from ..._problem.history import normalized
from ..._search.plan import Plan, Situation
from ..._settings import Settings
from ..planner import Planner
from .basins import isolation
from .parts import parts_of

_EARLY = 5  # in the first 5n evaluations, EI is greedier
_LOCAL_SAMPLE, _GLOBAL_SAMPLE = 1.5, 3.0  # times the coefficients of a quadratic
_LOCAL_CANDIDATES, _GLOBAL_CANDIDATES = 24, 100
_GLOBAL_WIDTHS = (0.05, 0.5)
_RESOLUTION = 0.01  # of the global model, which ignores the clusters that local steps leave


class PlusPlanner(Planner):
    def __init__(self, settings: Settings, dimension: int, surrogate: Model | None) -> None:
        super().__init__(settings, surrogate)
        self._parts = parts_of(settings)
        self._global_size = sample_size(_GLOBAL_SAMPLE, dimension)
        self._local_size = sample_size(_LOCAL_SAMPLE, dimension)
        process = partial(MetricProcess, dimension, self._parts.learning)
        self._own = process(memory=self._local_size, length=3.0, pull=0.005)
        self.models = {
            "global": surrogate or process(memory=self._global_size, length=1.0, pull=0.02),
            "local": self.local_stand_in or self._own,
        }

    def forget_region(self) -> None:
        self._own.forget()

    def plan_global(self, situation: Situation, rng: np.random.Generator) -> Plan:
        order, gaps = isolation(situation.points, situation.merits)
        kept = order[gaps > _RESOLUTION * math.sqrt(len(situation.centre) / 2)]
        best = situation.points[kept[0]]
        distances = ((situation.points[kept] - best) ** 2).sum(axis=1)
        kept = kept[np.argsort(distances, kind="stable")[: self._global_size]]
        posterior = _fit(self.models["global"], situation.points[kept], situation.values[kept], rng)
        narrowest, widest = _GLOBAL_WIDTHS
        width = narrowest * (widest / narrowest) ** rng.random()
        low, high = box_around(best, width if posterior and width < 0.9 * widest else 1.0)
        candidates = uniform(low, high, _GLOBAL_CANDIDATES, rng)
        return Plan(
            posterior=posterior,
            low=low,
            high=high,
            candidates=candidates,
            polished=3,
            separation=_RESOLUTION,
        )

    def plan_local(self, situation: Situation, rng: np.random.Generator) -> Plan | None:
        """None on a plateau, where a local step has nothing to go by."""
        centre, sigma = situation.centre, situation.sigma
        posterior, metric = self._local_model(situation, rng)
        if posterior is None:
            return None
        inverse = metric / (metric**2).sum(axis=1, keepdims=True)  # transposed
        bounds = self.local_bounds(situation, metric)
        half_widths = bounds.outer * np.sqrt((inverse**2).sum(axis=0))
        low, high = box_around(centre, half_widths)
        offsets = rng.standard_normal((_LOCAL_CANDIDATES, len(centre)))
        lengths = sigma * 10 ** (-1.5 * rng.random(_LOCAL_CANDIDATES) ** 2)
        offsets *= (lengths / np.sqrt((offsets**2).sum(axis=1)))[:, None]
        acquisition = self.local_acquisition
        if acquisition.is_ei and situation.has_outcomes:  # as SQP does
            acquisition = acquisition._replace(is_ei=False, deviations=0.0)
        if acquisition.is_ei and situation.evaluations < _EARLY * len(centre):
            acquisition = acquisition._replace(deviations=self._parts.early_exploration)
        if isinstance(posterior, GaussianPosterior):
            stretch = np.abs(posterior.arrays.kernel.axes).max() / np.abs(metric).max()
            acquisition = acquisition._replace(reach=sigma * float(stretch))
        return Plan(
            posterior=posterior,
            low=low,
            high=high,
            candidates=clip(centre + offsets @ inverse, low, high),
            acquisition=acquisition,
            local=bounds,
            polished=2,
            radius=float(half_widths.max()),
        )

    def _local_model(
        self, situation: Situation, rng: np.random.Generator
    ) -> tuple[Posterior | None, Array]:
        if not self.local_stand_in and (denoised := situation.denoised()):
            return denoised
        metric = self._own.metric
        near = nearest(situation.points, situation.centre, metric, self._local_size)
        return _fit(
            self.models["local"], situation.points[near], situation.values[near], rng
        ), metric


def _fit(model: Model, points: Array, values: Array, rng: np.random.Generator) -> Posterior | None:
    scaled, unit = normalized(values)
    return model.fit(points, scaled - scaled[0], rng) if unit else None
