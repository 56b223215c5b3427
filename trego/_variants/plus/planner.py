"""The steps of `plus`: local ones in a learnt ellipsoid, and which kind of global one is due."""

from typing import Any, NamedTuple

import numpy as np

from ..._base.types import Array, Indices
from ..._gp.values import normalized
from ..._models.constraint_gp import ConstraintPosterior
from ..._models.metric_gp import MetricProcess, sample_size
from ..._models.model import Model, Posterior
from ..._models.paper_gp import GaussianPosterior
from ..._problem.geometry import box_around, clip, nearest
from ..._search.plan import Plan, Situation
from ..._settings import Settings
from ..planner import Planner
from .drift import Drift, is_drowned
from .ellipsoid import Ellipsoid
from .funnel import Funnel
from .parts import parts_of
from .terrain import is_rugged
from .tour import Tour

_EARLY = 5  # in the first 5n evaluations, EI is greedier
_LOCAL_CANDIDATES = 24
_TOUR_SHARE = 0.3  # of the global steps that follow local failures
_POLL_WIDTH = 0.01


class LocalModel(NamedTuple):
    posterior: Posterior | None  # None if the values are all equal
    metric: Array
    outcomes: ConstraintPosterior | None = None


class PlusPlanner(Planner):
    local_sample = 1.5  # times the coefficients of a quadratic
    funnel_kind = Funnel
    wide_share = 0.8  # of the local steps' turns, while the funnel or the drift is needed
    tours_small_spaces = True

    def __init__(self, settings: Settings, dimension: int, surrogate: Model | None) -> None:
        super().__init__(settings, surrogate)
        self._parts = parts_of(settings)
        learning, self._local_size = self._parts.learning, sample_size(self.local_sample, dimension)
        self._own = MetricProcess(
            dimension, learning, memory=self._local_size, length=3.0, pull=0.002
        )
        self._funnel = self.funnel_kind(dimension, learning, surrogate)
        self._drift = Drift()
        self._tour = Tour(self.tours_small_spaces)
        self.models = {"global": self._funnel.model, "local": self.local_stand_in or self._own}

    def forget_region(self) -> None:
        self._own.forget()

    def state(self) -> dict[str, Any]:
        own = {
            "funnel": self._funnel.state(),
            "drift": self._drift.state(),
            "tour": self._tour.steps,
        }
        return super().state() | own

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self._funnel.restore(state.get("funnel", {}))  # checkpoint 1 has none of these
        self._drift.restore(state.get("drift", {}))
        self._tour.steps = state.get("tour", 0)

    def plan_global(self, situation: Situation, rng: np.random.Generator) -> Plan:
        parts = self._parts
        if self.needs_drift(situation):
            return self._drift.plan(situation, rng)
        tours = parts.has_tour and (not parts.has_funnel or rng.random() < _TOUR_SHARE)
        return (self._tour if tours else self._funnel).plan(situation, rng)

    def plan_out_of_turn(self, situation: Situation, rng: np.random.Generator) -> Plan | None:
        if not self.settings.global_steps:
            return None
        if self.needs_drift(situation) and rng.random() < self.wide_share:
            return self._drift.plan(situation, rng)
        if self._parts.has_tour and self._tour.is_due(situation):
            return self._tour.plan(situation, rng)
        is_its_turn = self._parts.has_funnel and rng.random() < self.wide_share
        if is_its_turn and self.needs_funnel(situation):
            return self._funnel.plan(situation, rng)
        return None

    def needs_drift(self, situation: Situation) -> bool:
        return self._parts.has_drift and is_drowned(situation)

    def needs_funnel(self, situation: Situation) -> bool:
        return is_rugged(situation, self._own.metric)

    def plan_poll(self, situation: Situation, rng: np.random.Generator) -> Plan:
        centre = situation.centre
        posterior = self._funnel.model_near(situation, centre, _POLL_WIDTH, rng)
        return Plan(posterior=posterior, low=centre, high=centre, candidates=centre[None])

    def plan_local(self, situation: Situation, rng: np.random.Generator) -> Plan | None:
        """None on a plateau. A lone success among failures is closed in on, with no model."""
        centre, sigma = situation.centre, situation.sigma
        posterior, metric, outcomes = self.local_model(situation, rng)
        has_failed = situation.failures or situation.are_failures_infeasible
        if posterior is None and not (has_failed and len(situation.points) <= len(centre)):
            return None
        ellipsoid, bounds = Ellipsoid(metric), self.local_bounds(situation, metric)
        half_widths = bounds.outer * ellipsoid.half_widths
        low, high = box_around(centre, half_widths)
        lengths = sigma * 10 ** (-1.5 * rng.random(_LOCAL_CANDIDATES) ** 2)
        acquisition = self.local_acquisition
        if acquisition.is_ei and situation.evaluations < _EARLY * len(centre):
            acquisition = acquisition._replace(deviations=self._parts.early_exploration)
        if isinstance(posterior, GaussianPosterior):
            stretch = np.abs(posterior.arrays.kernel.axes).max() / np.abs(metric).max()
            acquisition = acquisition._replace(reach=sigma * float(stretch))
        return Plan(
            posterior=posterior,
            low=low,
            high=high,
            candidates=clip(centre + ellipsoid.offsets(lengths, rng), low, high),
            acquisition=acquisition,
            local=bounds,
            polished=1,
            outcome_model=outcomes,
            radius=float(half_widths.max()),
        )

    def local_model(self, situation: Situation, rng: np.random.Generator) -> LocalModel:
        if not self.local_stand_in and (denoised := situation.denoised()):
            return LocalModel(*denoised)
        metric = self._own.metric
        near = nearest(situation.points, situation.centre, metric, self._local_size)
        values, unit = normalized(situation.values[near])
        if not unit:
            return LocalModel(None, metric)
        return self.fit_nearest(situation, near, values, rng)

    def fit_nearest(
        self, situation: Situation, near: Indices, values: Array, rng: np.random.Generator
    ) -> LocalModel:
        """The values are those of the nearest points, on [0, 1]."""
        metric, model = self._own.metric, self.models["local"]
        return LocalModel(model.fit(situation.points[near], values - values[0], rng), metric)
