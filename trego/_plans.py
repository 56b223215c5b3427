"""A plan for one step: which model, fitted to which points, is searched where."""

import math
from dataclasses import dataclass

import numpy as np

from ._history import normalized
from ._models import Forecast, Model
from ._settings import Settings
from ._types import Array

_UNIFORM_CANDIDATES = 200
_NEAR_CANDIDATES = 56
_NEAREST_DECADES = 4


@dataclass(frozen=True)
class Situation:
    points: Array  # those with ordinary values
    values: Array
    centre: Array
    sigma: float
    evaluations: int


@dataclass(frozen=True)
class Plan:
    forecast: Forecast | None  # of values shifted so that the one to beat is 0; None if all equal
    low: Array
    high: Array
    candidates: Array
    polished: int = 5
    unit: float = 1.0  # of the forecast, in f
    radius: float = math.nan  # the box's half-width before the bounds cut it
    separation: float = 0.0  # the least useful distance from a known point
    boldness: float = 1.0  # the factor on the standard deviation in EI
    metric: Array | None = None  # sigma bounds |metric @ (x - centre)|, if not the max norm
    reach: float = math.inf  # sigma, in the forecast's own coordinates


class PaperPlanner:
    """The cube or a box, searched with a model of all points or, for locGP, of those inside."""

    def __init__(self, settings: Settings, model: Model, local_model: Model) -> None:
        self._settings = settings
        self.models = {"global": model}
        if settings.model == "local" or settings.local_search == "quadratic":
            self.models["local"] = local_model

    def plan_global(self, situation: Situation, rng: np.random.Generator) -> Plan:
        low = np.zeros_like(situation.centre)
        return _plan(self.models["global"], situation.points, situation.values, low, low + 1, rng)

    def plan_local(self, situation: Situation, rng: np.random.Generator) -> Plan:
        points, values, centre = situation.points, situation.values, situation.centre
        radius = self._settings.d_max * situation.sigma
        if self._settings.model == "local":
            distances = np.abs(points - centre).max(axis=1)
            count = max(int((distances <= radius * (1 + 1e-12)).sum()), 2 * len(centre) + 1)
            chosen = np.sort(np.argsort(distances, kind="stable")[:count])
            points, values = points[chosen], values[chosen]
        model = self.models.get("local", self.models["global"])
        return _plan(model, points, values, *box_around(centre, radius), rng, radius)


def box_around(centre: Array, radius: float | Array) -> tuple[Array, Array]:
    return np.maximum(centre - radius, 0.0), np.minimum(centre + radius, 1.0)


def uniform(low: Array, high: Array, count: int, rng: np.random.Generator) -> Array:
    return low + rng.random((count, len(low))) * (high - low)


def _plan(
    model: Model,
    points: Array,
    values: Array,
    low: Array,
    high: Array,
    rng: np.random.Generator,
    radius: float = math.nan,
) -> Plan:
    scaled, unit = normalized(values)
    forecast = model.fit(points, scaled, rng) if unit else None
    reach = 10.0 ** (-_NEAREST_DECADES * rng.random((_NEAR_CANDIDATES, 1)))
    offsets = reach * (high - low) * (rng.random((_NEAR_CANDIDATES, len(low))) - 0.5)
    near_best = np.minimum(np.maximum(points[values.argmin()] + offsets, low), high)
    candidates = np.concatenate([uniform(low, high, _UNIFORM_CANDIDATES, rng), near_best])
    return Plan(forecast, low, high, candidates, unit=unit, radius=radius)
