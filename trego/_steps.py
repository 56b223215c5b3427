"""Turn a plan into the next point: new, feasible, and away from failures and pending points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ._constraints import Constraints
from ._design import squared_distances
from ._domain import Domain
from ._gp.acquisition import Acquisition
from ._gp.neighbours import least_gap
from ._history import SAME_POINT
from ._plans import Plan, Situation, uniform
from ._search import ranked_points
from ._settings import Settings
from ._space import Space
from ._types import Array

_PENDING_SEPARATION = 0.02  # of the box
_MOST_BELIEVED_FAILURES = 200
_CAUTION = 2.5
_EXPLORING_CANDIDATES = 200
_VANISHED_EI = 1e-12  # of the standardized f


class SpaceExhaustedError(RuntimeError):
    """The bounds and constraints leave no point that has not been asked."""


@dataclass(frozen=True)
class Step:
    point: Array
    expected_gain: float = math.inf
    length: float = math.inf


@dataclass(frozen=True)
class Stepper:
    """One ask's view of the points: all that were told, those that failed, those pending."""

    settings: Settings
    space: Space
    constraints: Constraints
    told: Array
    failed: Array
    pending: Array
    guides: Array  # feasible points
    rng: np.random.Generator

    def is_new(self, point: Array, separation: float = 0.0) -> bool:
        rounded = self.space.to_unit(self.space.to_user(point))
        if len(self.pending) and least_gap(self.pending, rounded) <= SAME_POINT:
            return False
        return least_gap(self.told, rounded) > max(separation, SAME_POINT)

    def explore(self) -> Step:
        """With nothing to go by, the point of the cube with the most room around it."""
        low = np.zeros(self.space.dimension)
        domain = Domain(low, low + 1, self.constraints, self.guides)
        candidates = uniform(low, low + 1, _EXPLORING_CANDIDATES, self.rng)
        for point, _ in self._by_room(domain.screen(candidates, self.rng)):
            if self.is_new(point):
                return Step(point)
        raise SpaceExhaustedError("every point within the bounds has been asked already")

    def take(self, plan: Plan, situation: Situation, local: bool, scale: float) -> Step | None:
        """The best new point of the plan, or None if it holds none."""
        domain = self._domain(plan, situation, local)
        acquisition = self._acquisition(plan, local)
        step = self._first_new(plan, domain, acquisition)
        if step and self.settings.rule == "diceoptim" and step.expected_gain < _VANISHED_EI * scale:
            step = self._first_new(plan, domain, acquisition._replace(is_ei=False, deviations=0.0))
        if step and local:
            offset = step.point - situation.centre
            length = (
                np.abs(offset).max() if plan.metric is None else math.hypot(*plan.metric @ offset)
            )
            return replace(step, length=float(length))
        return step

    def _domain(self, plan: Plan, situation: Situation, local: bool) -> Domain:
        prospects = None
        if len(self.failed):
            prospects = partial(_prospects, situation.points, self.failed)
        domain = Domain(plan.low, plan.high, self.constraints, self.guides, prospects=prospects)
        if not local:
            return domain
        settings, sigma = self.settings, situation.sigma
        shape = None if plan.metric is None else plan.metric / (settings.d_max * sigma)
        inner_radius = settings.d_min * sigma
        return replace(domain, centre=situation.centre, inner_radius=inner_radius, shape=shape)

    def _acquisition(self, plan: Plan, local: bool) -> Acquisition:
        settings = self.settings
        kind = settings.local_acquisition if local else "ei"
        if kind == "mean" or (local and settings.local_search == "quadratic"):
            return Acquisition(0.0, False, 0.0, plan.reach)
        if kind == "lcb":
            return Acquisition(0.0, False, settings.lcb_deviations, plan.reach)
        return Acquisition(0.0, True, plan.boldness, plan.reach)

    def _first_new(self, plan: Plan, domain: Domain, acquisition: Acquisition) -> Step | None:
        spacing = _PENDING_SEPARATION * (plan.high - plan.low)
        for found, loss in self._ranked(plan, domain, acquisition):
            point = domain.outside_hole(found)
            if point is not found and (domain.in_hole(point) or not domain.admits(point[None])[0]):
                continue
            if len(self.pending) and (np.abs(self.pending - point) < spacing).all(axis=1).any():
                continue
            if self.is_new(point, plan.separation):
                if plan.forecast is None:
                    return Step(point)
                gain = math.exp(-loss) if acquisition.is_ei else max(-loss, 0.0)
                return Step(point, gain * plan.unit)
        return None

    def _ranked(
        self, plan: Plan, domain: Domain, acquisition: Acquisition
    ) -> Iterator[tuple[Array, float]]:
        forecast, candidates = plan.forecast, domain.screen(plan.candidates, self.rng)
        if forecast is None:
            return self._by_room(candidates)
        if len(self.pending):
            promised = float(forecast.predict(self.pending)[0].min())
            acquisition = acquisition._replace(incumbent=min(promised, 0.0))
        if len(self.pending) or len(self.failed):
            middle = (plan.low + plan.high)[None] / 2
            order = np.argsort(squared_distances(middle, self.failed)[0], kind="stable")
            believed = np.vstack([self.pending, self.failed[order[:_MOST_BELIEVED_FAILURES]]])
            forecast = forecast.believing(believed)
        return ranked_points(forecast, acquisition, domain, candidates, plan.polished)

    def _by_room(self, candidates: Array) -> Iterator[tuple[Array, float]]:
        taken = np.vstack([self.told, self.pending])
        room = squared_distances(candidates, taken).min(axis=1, initial=np.inf)
        return ((candidates[i], 0.0) for i in np.argsort(-room, kind="stable"))


def _prospects(succeeded: Array, failed: Array, points: Array) -> Array:
    """Negative unless a success is much nearer than any failure."""
    from scipy.spatial.distance import cdist

    return np.asarray(
        cdist(points, failed).min(axis=1) - _CAUTION * cdist(points, succeeded).min(axis=1)
    )
