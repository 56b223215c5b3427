"""Turn a plan into the next point: new, feasible, and away from failures and pending points."""

import math
from functools import partial
from itertools import chain

import numpy as np

from .._base.frozen import Frozen
from .._base.limits import SpaceExhaustedError
from .._base.types import Array
from .._gp.acquisition import Acquisition
from .._gp.neighbours import least_gap
from .._models.model import Posterior
from .._problem.constraints import Constraints
from .._problem.geometry import squared_distances, uniform
from .._problem.history import History
from .._problem.precision import Precision
from .._problem.variables import Variables
from .domain import Domain
from .lattice import SAME_PLACE, every_point, ranked_on_lattice, whole_box
from .outcome_constraints import OutcomeConstraints, ranked_under
from .plan import Plan
from .ranking import Ranked, Ranking, ranked_points

_PENDING_SEPARATION = 0.02  # of the box
_MOST_BELIEVED_FAILURES = 200
_CAUTION = 2.5
_AT_THE_FENCE = 1.1  # times _CAUTION
_SHADOW = 1.5
_EXPLORING_CANDIDATES = 200


class Step(Frozen, frozen=True):
    point: Array
    expected_gain: float = math.inf
    length: float = math.inf


class StepSearch(Frozen, frozen=True):
    """One ask's view of the points in the unit cube."""

    variables: Variables
    constraints: Constraints
    precision: Precision
    told: Array
    succeeded: Array
    failed: Array
    pending: Array
    guides: Array  # feasible points
    noisy: bool  # if so, a point may be asked again
    rng: np.random.Generator
    eligible: Array | None = None  # the successes within the bounds, if some lie beyond them
    outcomes: OutcomeConstraints | None = None

    def from_centre(self, history: History, centre: int) -> "StepSearch":
        """Return the search with the measured constraints around this centre, if there are any."""
        if not history.gs.shape[1]:
            return self
        usable = history.is_ordinary | history.is_ruled_out
        usable &= history.chosen_like(history.xs[centre])
        if not self.noisy:
            usable[list(history.repeats)] = False
        outcomes = OutcomeConstraints(
            points=history.points[usable],
            gs=history.damped_gs[usable],
            centre=history.points[centre],
            is_feasible=bool(history.is_feasible[centre]),
            noisy=self.noisy,
            explain_failures=bool(history.is_ruled_out.any()),
        )
        return self._replace(outcomes=outcomes)

    def is_new(self, point: Array) -> bool:
        rounded = self.variables.to_unit(self.variables.to_user(point))
        same = self.precision.same_point(rounded)
        if len(self.pending) and least_gap(self.pending, rounded) <= same:
            return False
        return least_gap(self.told, rounded) > same

    def explore(self) -> Step:
        """Step to the new point with the most room around it, for want of a model to go by."""
        low = np.zeros(self.variables.dimension)
        domain = Domain(low=low, high=low + 1, constraints=self.constraints, guides=self.guides)
        candidates = uniform(low, low + 1, _EXPLORING_CANDIDATES, self.rng)
        spread = [point for point, _ in self._by_room(self._screened(candidates, domain))]
        # Chance may miss the last few points of a finite space.
        listed = (block[self.constraints.allow(block)] for block in every_point(self.variables))
        for point in chain(spread, chain.from_iterable(listed)):
            if self.is_new(point):
                return Step(point)
        if self.noisy and spread:
            return Step(spread[self.rng.integers(len(spread))])
        raise SpaceExhaustedError("every point within the bounds has been asked already")

    def take(self, plan: Plan, least_gain: float = 0.0) -> Step | None:
        """Return the step to the plan's best new point, or None if the plan holds none.

        Where that point promises under `least_gain`, the mean is minimized instead.
        """
        domain, acquisition = self._domain(plan), plan.acquisition
        step = self._first_new(plan, domain, acquisition)
        if step and step.expected_gain < least_gain:
            step = self._first_new(plan, domain, acquisition._replace(is_ei=False, deviations=0.0))
        if step and plan.local:
            return step._replace(length=plan.local.length_of(step.point))
        return step

    def lowest(self, plan: Plan) -> Array:
        """Return the plan's best point under the constraints.

        The point may have been evaluated already, and its integers need not be whole.
        """
        assert plan.posterior
        domain = self._domain(plan)._replace(low=plan.low, high=plan.high)
        rank = self._ranking(plan, plan.posterior, plan.acquisition)
        return next(rank(domain, candidates=plan.candidates, polished=1))[0]

    def first_choice(self, plan: Plan) -> Array | None:
        """Return the best of the plan's candidates that a step may take, without polishing it."""
        step = self.take(plan._replace(polished=0))
        return step.point if step else None

    def is_at_fence(self, point: Array) -> bool:
        """Return whether the point is about as near to a failure as a step may go."""
        if not len(self.failed):
            return False
        caution = _AT_THE_FENCE * _CAUTION
        return bool(_success_margin(self.succeeded, self.failed, point[None], caution)[0] < 0)

    def take_among(self, points: Array, plan: Plan) -> Step | None:
        """Return the step to the best of `points` by the plan's model.

        The point keeps its integers, and its real variables are polished.
        """
        margin = SAME_PLACE / 2 * ~self.variables.whole
        low, high = (
            np.maximum(points.min(axis=0) - margin, 0),
            np.minimum(points.max(axis=0) + margin, 1),
        )
        plan = plan._replace(low=low, high=high, candidates=points, polished=0, is_closed=True)
        domain = self._domain(plan)._replace(low=low, high=high)
        return self._first_new(plan, domain, plan.acquisition)

    def _domain(self, plan: Plan) -> Domain:
        local, success_margin = plan.local, None
        if len(self.failed) and plan.is_cautious:
            success_margin = partial(_success_margin, self.succeeded, self.failed)
        low, high = plan.low, plan.high
        if self.variables.has_integers:
            low, high = whole_box(self.variables, low, high)
        return Domain(
            low=low,
            high=high,
            constraints=self.constraints,
            guides=self.guides,
            success_margin=success_margin,
            centre=local.centre if local else None,
            inner_radius=local.inner if local and not self.noisy else 0.0,
            shape=local.metric / local.outer if local and local.metric is not None else None,
        )

    def _first_new(self, plan: Plan, domain: Domain, acquisition: Acquisition) -> Step | None:
        outcomes = self.outcomes
        if outcomes and plan.posterior:
            acquisition = outcomes.acquisition_for(plan.posterior, acquisition)
        elif self.eligible is not None and plan.posterior:  # a value outside need not be beaten
            reached = float(plan.posterior.predict(self.eligible)[0].min())
            acquisition = acquisition._replace(incumbent=max(acquisition.incumbent, reached))
        for found, loss in self._ranked(plan, domain, acquisition):
            point = domain.outside_hole(found)
            if point is not found and (domain.in_hole(point) or not domain.admits(point[None])[0]):
                continue
            if len(self.pending) and self._is_near_pending(point, plan):
                continue
            if (self.noisy and plan.local) or self.is_new(point):
                if plan.posterior is None or (outcomes and not outcomes.is_feasible):
                    return Step(point)
                gain = math.exp(-loss) if acquisition.is_ei else max(-loss, 0.0)
                return Step(point, gain * plan.unit)
        return None

    def _is_near_pending(self, point: Array, plan: Plan) -> bool:
        if np.linalg.norm(self.pending - point, axis=1).min() <= plan.spacing:
            return True
        if plan.local and plan.local.metric is not None:  # the box may be far wider than the region
            gaps = np.linalg.norm((self.pending - point) @ plan.local.metric.T, axis=1)
            return bool(gaps.min() < _PENDING_SEPARATION / 4 * plan.local.outer)
        spacing = _PENDING_SEPARATION * (plan.high - plan.low)
        return bool((np.abs(self.pending - point) < spacing).all(axis=1).any())

    def _ranked(self, plan: Plan, domain: Domain, acquisition: Acquisition) -> Ranked:
        posterior, candidates = plan.posterior, plan.candidates
        if not plan.is_closed:
            candidates = self._screened(candidates, domain)
        if posterior is None and self.outcomes and self.outcomes.explain_failures:
            candidates = self.outcomes.least_violating(plan, candidates)
        if posterior is None or not len(candidates):
            return self._by_room(candidates)
        if len(self.pending):
            promised = float(posterior.predict(self.pending)[0].min())
            acquisition = acquisition._replace(incumbent=min(promised, acquisition.incumbent))
        if len(self.pending) or len(self.failed):
            middle = (plan.low + plan.high)[None] / 2
            order = np.argsort(squared_distances(middle, self.failed)[0], kind="stable")
            believed = np.vstack([self.pending, self.failed[order[:_MOST_BELIEVED_FAILURES]]])
            posterior = posterior.believing(believed)
        rank = self._ranking(plan, posterior, acquisition)
        if not self.variables.has_integers:
            return rank(domain, candidates=candidates, polished=plan.polished)
        return ranked_on_lattice(
            rank, self.variables, domain, candidates=candidates, relaxed=plan.polished, rng=self.rng
        )

    def _ranking(self, plan: Plan, posterior: Posterior, acquisition: Acquisition) -> Ranking:
        if not self.outcomes:
            return partial(ranked_points, posterior, acquisition)
        return partial(
            ranked_under, self.outcomes.model_for(plan), posterior, acquisition, plan.back_off
        )

    def _screened(self, candidates: Array, domain: Domain) -> Array:
        if not self.variables.has_integers:
            return domain.screen(candidates, self.rng)
        # Constraints see a point as it is rounded, so rounding it after them changes nothing.
        return self.variables.snapped(domain.screen(domain.clip(candidates), self.rng))

    def _by_room(self, candidates: Array) -> Ranked:
        if len(candidates) == 1:
            return iter([(candidates[0], 0.0)])
        taken = np.vstack([self.told, self.pending])
        room = squared_distances(candidates, taken).min(axis=1, initial=np.inf)
        if len(self.failed):  # a failure speaks for more of its surroundings than a value does
            from_failures = squared_distances(candidates, self.failed).min(axis=1)
            room = np.minimum(room, from_failures / _SHADOW**2)
        return ((candidate, 0.0) for candidate in candidates[np.argsort(-room, kind="stable")])


def _success_margin(
    succeeded: Array, failed: Array, points: Array, caution: float = _CAUTION
) -> Array:
    """Return a margin that is negative unless a success is much nearer than any failure."""
    from scipy.spatial.distance import cdist

    return np.asarray(
        cdist(points, failed).min(axis=1) - caution * cdist(points, succeeded).min(axis=1)
    )
