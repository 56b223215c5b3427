"""The steps of `plus`: local ones in a learnt ellipsoid, global ones at a random width."""

import math

import numpy as np

from .._history import normalized
from .._models import Forecast, GaussianForecast, Model
from .._plans import Plan, Situation, box_around, uniform
from .._settings import Settings
from .._types import Array
from .basins import isolation
from .model import MetricProcess

EARLY_BOLDNESS = 0.2  # in the first 5n evaluations, EI is greedier
_EARLY = 5
_LOCAL_SAMPLE, _GLOBAL_SAMPLE = 1.5, 3.0  # times the coefficients of a quadratic
_LARGEST_SAMPLE = 600
_LOCAL_CANDIDATES, _GLOBAL_CANDIDATES = 24, 100
_GLOBAL_WIDTHS = (0.05, 0.5)
_RESOLUTION = 0.01  # of the global model, which ignores the clusters that local steps leave


class PlusPlanner:
    def __init__(
        self, settings: Settings, dimension: int, model: Model | None, local_model: Model | None
    ) -> None:
        """The models, where given, stand in for our own."""
        self._settings = settings
        self._global_size = _sample_size(_GLOBAL_SAMPLE, dimension)
        self._local_size = _sample_size(_LOCAL_SAMPLE, dimension)
        self._own = MetricProcess(dimension, self._local_size, length=3.0, pull=0.005)
        self.models: dict[str, Model] = {
            "global": model or MetricProcess(dimension, self._global_size, length=1.0, pull=0.02),
            "local": local_model or self._own,
        }

    def forget_region(self) -> None:
        self._own.forget()

    def plan_global(self, situation: Situation, rng: np.random.Generator) -> Plan:
        order, gaps = isolation(situation.points, situation.values)
        kept = order[gaps > _RESOLUTION * math.sqrt(len(situation.centre) / 2)]
        best = situation.points[kept[0]]
        distances = ((situation.points[kept] - best) ** 2).sum(axis=1)
        kept = kept[np.argsort(distances, kind="stable")[: self._global_size]]
        forecast = _fit(self.models["global"], situation.points[kept], situation.values[kept], rng)
        narrowest, widest = _GLOBAL_WIDTHS
        width = narrowest * (widest / narrowest) ** rng.random()
        low, high = box_around(best, width if forecast and width < 0.9 * widest else 1.0)
        candidates = uniform(low, high, _GLOBAL_CANDIDATES, rng)
        return Plan(forecast, low, high, candidates, polished=3, separation=_RESOLUTION)

    def plan_local(self, situation: Situation, rng: np.random.Generator) -> Plan | None:
        """None on a plateau, where a local step has nothing to go by."""
        centre, sigma, metric = situation.centre, situation.sigma, self._own.metric
        distances = (((situation.points - centre) @ metric.T) ** 2).sum(axis=1)
        near = np.argsort(distances, kind="stable")[: self._local_size]
        forecast = _fit(self.models["local"], situation.points[near], situation.values[near], rng)
        if forecast is None:
            return None
        inverse = metric / (metric**2).sum(axis=1, keepdims=True)  # transposed
        half_widths = self._settings.d_max * sigma * np.sqrt((inverse**2).sum(axis=0))
        low, high = box_around(centre, half_widths)
        offsets = rng.standard_normal((_LOCAL_CANDIDATES, len(centre)))
        lengths = sigma * 10 ** (-1.5 * rng.random(_LOCAL_CANDIDATES) ** 2)
        offsets *= (lengths / np.sqrt((offsets**2).sum(axis=1)))[:, None]
        reach = math.inf
        if isinstance(forecast, GaussianForecast):
            reach = sigma * float(
                np.abs(forecast.posterior.kernel.axes).max() / np.abs(metric).max()
            )
        return Plan(
            forecast,
            low,
            high,
            np.minimum(np.maximum(centre + offsets @ inverse, low), high),
            polished=2,
            radius=float(half_widths.max()),
            boldness=EARLY_BOLDNESS if situation.evaluations < _EARLY * len(centre) else 1.0,
            metric=metric,
            reach=reach,
        )


def _sample_size(multiple: float, dimension: int) -> int:
    coefficients = (dimension + 1) * (dimension + 2) // 2
    return min(int(multiple * coefficients) + 2 * dimension + 8, _LARGEST_SAMPLE)


def _fit(model: Model, points: Array, values: Array, rng: np.random.Generator) -> Forecast | None:
    scaled, unit = normalized(values)
    return model.fit(points, scaled - scaled[0], rng) if unit else None
