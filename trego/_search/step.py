"""Turn a plan into the next point: new, feasible, and away from failures and pending points."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._base.types import Array
from .._gp.acquisition import Acquisition
from .._gp.neighbours import least_gap
from .._problem.constraints import Constraints
from .._problem.geometry import farthest_first, squared_distances, uniform
from .._problem.history import SAME_POINT
from .._problem.variables import Variables
from .domain import Domain
from .plan import Plan
from .ranking import ranked_points

_PENDING_SEPARATION = 0.02  # of the box
_MOST_BELIEVED_FAILURES = 200
_CAUTION = 2.5
_EXPLORING_CANDIDATES = 200


class SpaceExhaustedError(RuntimeError):
    """The bounds and constraints leave no point that has not been asked."""


@dataclass(frozen=True)
class Step:
    point: Array
    expected_gain: float = math.inf
    length: float = math.inf


@dataclass(frozen=True, kw_only=True)
class StepSearch:
    """One ask's view of the points in the unit cube."""

    variables: Variables
    constraints: Constraints
    told: Array
    succeeded: Array
    failed: Array
    pending: Array
    guides: Array  # feasible points
    rng: np.random.Generator

    def is_new(self, point: Array, separation: float = 0.0) -> bool:
        rounded = self.variables.to_unit(self.variables.to_user(point))
        if len(self.pending) and least_gap(self.pending, rounded) <= SAME_POINT:
            return False
        return least_gap(self.told, rounded) > max(separation, SAME_POINT)

    def explore(self) -> Step:
        """With nothing to go by, the point of the cube with the most room around it."""
        low = np.zeros(self.variables.dimension)
        domain = Domain(low=low, high=low + 1, constraints=self.constraints, guides=self.guides)
        candidates = uniform(low, low + 1, _EXPLORING_CANDIDATES, self.rng)
        for point, _ in self._by_room(domain.screen(candidates, self.rng)):
            if self.is_new(point):
                return Step(point)
        raise SpaceExhaustedError("every point within the bounds has been asked already")

    def take(self, plan: Plan, least_gain: float = 0.0) -> Step | None:
        """The best new point of the plan, or None if it holds none.

        Where that point promises under `least_gain`, the mean is minimized instead.
        """
        domain, acquisition = self._domain(plan), plan.acquisition
        step = self._first_new(plan, domain, acquisition)
        if step and step.expected_gain < least_gain:
            step = self._first_new(plan, domain, acquisition._replace(is_ei=False, deviations=0.0))
        if step and plan.local:
            offset, metric = step.point - plan.local.centre, plan.local.metric
            length = np.abs(offset).max() if metric is None else math.hypot(*metric @ offset)
            return Step(step.point, step.expected_gain, float(length))
        return step

    def _domain(self, plan: Plan) -> Domain:
        local, success_margin = plan.local, None
        if len(self.failed):
            success_margin = partial(_success_margin, self.succeeded, self.failed)
        return Domain(
            low=plan.low,
            high=plan.high,
            constraints=self.constraints,
            guides=self.guides,
            success_margin=success_margin,
            centre=local.centre if local else None,
            inner_radius=local.inner if local else 0.0,
            shape=local.metric / local.outer if local and local.metric is not None else None,
        )

    def _first_new(self, plan: Plan, domain: Domain, acquisition: Acquisition) -> Step | None:
        spacing = _PENDING_SEPARATION * (plan.high - plan.low)
        for found, loss in self._ranked(plan, domain, acquisition):
            point = domain.outside_hole(found)
            if point is not found and (domain.in_hole(point) or not domain.admits(point[None])[0]):
                continue
            if len(self.pending) and (np.abs(self.pending - point) < spacing).all(axis=1).any():
                continue
            if self.is_new(point, plan.separation):
                if plan.posterior is None:
                    return Step(point)
                gain = math.exp(-loss) if acquisition.is_ei else max(-loss, 0.0)
                return Step(point, gain * plan.unit)
        return None

    def _ranked(
        self, plan: Plan, domain: Domain, acquisition: Acquisition
    ) -> Iterator[tuple[Array, float]]:
        posterior, candidates = plan.posterior, domain.screen(plan.candidates, self.rng)
        if posterior is None:
            return self._by_room(candidates)
        if len(self.pending):
            promised = float(posterior.predict(self.pending)[0].min())
            acquisition = acquisition._replace(incumbent=min(promised, 0.0))
        if len(self.pending) or len(self.failed):
            middle = (plan.low + plan.high)[None] / 2
            order = np.argsort(squared_distances(middle, self.failed)[0], kind="stable")
            believed = np.vstack([self.pending, self.failed[order[:_MOST_BELIEVED_FAILURES]]])
            posterior = posterior.believing(believed)
        return ranked_points(
            posterior, acquisition, domain, candidates=candidates, polished=plan.polished
        )

    def _by_room(self, candidates: Array) -> Iterator[tuple[Array, float]]:
        taken = np.vstack([self.told, self.pending])
        return ((candidate, 0.0) for candidate in farthest_first(candidates, taken))


def _success_margin(succeeded: Array, failed: Array, points: Array) -> Array:
    """Negative unless a success is much nearer than any failure."""
    from scipy.spatial.distance import cdist

    return np.asarray(
        cdist(points, failed).min(axis=1) - _CAUTION * cdist(points, succeeded).min(axis=1)
    )
