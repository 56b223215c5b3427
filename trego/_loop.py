"""The one loop of all variants: what to propose next, and what an evaluation changes."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ._constraints import Constraints
from ._history import History, Proposal, normalized, ordinary
from ._models import GaussianProcess, Model
from ._opening import Opening, design_size
from ._other_models import Quadratic
from ._plans import PaperPlanner, Situation
from ._plus import basins
from ._plus.planner import PlusPlanner
from ._region import Outcome, Region, advance, first_region
from ._settings import Settings
from ._space import Space
from ._steps import Stepper
from ._types import Array, Indices

_TRIKE_LEAST_EI = 1e-6  # of the standardized f


@dataclass(frozen=True)
class State:
    """Where a run stands, apart from its models and its random generator."""

    history: History
    opening: Opening
    start: Array | None = None  # the user's starting point, until it is asked
    begun: bool = False
    region: Region | None = None
    pending: tuple[Proposal, ...] = ()
    first: int = 0  # TRIKE forgets the evaluations before its last restart


class Loop:
    def __init__(
        self,
        space: Space,
        settings: Settings,
        constraints: Constraints,
        surrogate: Model | None,
        rng: np.random.Generator,
    ) -> None:
        self._space, self._settings, self._constraints = space, settings, constraints
        self._surrogate = surrogate
        self._rng = rng
        self._make_planner()

    def memory(self) -> dict[str, Any]:
        """All that proposing changes, apart from the State."""
        models = {name: model.state() for name, model in self._planner.models.items()}
        return {"rng": self._rng.bit_generator.state, "models": models}

    def recall(self, memory: dict[str, Any]) -> None:
        self._make_planner()
        self._rng.bit_generator.state = memory["rng"]
        for name, model in self._planner.models.items():
            model.restore(memory["models"][name])

    def _make_planner(self) -> None:
        settings, dimension = self._settings, max(self._space.dimension, 1)
        model = self._surrogate
        local_model = Quadratic() if settings.local_search == "quadratic" else model
        self._planner: PaperPlanner | PlusPlanner
        if settings.model == "plus":
            self._planner = PlusPlanner(settings, dimension, model, local_model)
        else:
            gps = [GaussianProcess(dimension, settings.restart_every_fit) for _ in range(2)]
            self._planner = PaperPlanner(settings, model or gps[0], local_model or gps[1])

    def draw_opening(self, start: Array | None) -> Opening:
        """`start` is a feasible point, from which others can be found."""
        point = None if start is None else self._space.to_unit(start)
        dimension = self._space.dimension
        return Opening.draw(self._settings, self._constraints, point, dimension, self._rng)

    def propose(self, state: State) -> State:
        """The state with one more pending proposal, its last."""
        stepper, usable = self._stepper(state)
        state, proposal = self._design_point(state, stepper, len(usable) > 0)
        if proposal is None:
            state, proposal = self._step(state, stepper, usable)
        if proposal is None:
            history = state.history
            opening = self.draw_opening(history.xs[history.best()[0]])
            return self.propose(replace(state, region=None, first=len(history), opening=opening))
        return replace(state, pending=(*state.pending, proposal))

    def observe(self, state: State, proposal: Proposal, value: float, feasible: bool) -> State:
        point = self._space.to_unit(proposal.x)
        history = state.history.plus(proposal, point, value, feasible)
        if state.region is None:
            return replace(state, history=history)
        best, best_value = history.best(state.first)
        gain = state.history.best(state.first)[1] - best_value
        length = proposal.length
        if gain > 0 and not proposal.phase == state.region.phase == "local":
            length = math.sqrt(((state.history.points - point) ** 2).sum(axis=1).min())
        outcome = Outcome(
            proposal.phase, best, best_value, len(history) - 1, float(history.ranks[-1]), gain,
            proposal.expected_gain, length, self._scale(history, state.first), len(point),
        )  # fmt: skip
        return replace(
            state, history=history, region=advance(state.region, outcome, self._settings)
        )

    def _stepper(self, state: State) -> tuple[Stepper, Indices]:
        history, space = state.history, self._space
        usable = ordinary(history.ranks)
        failed = ~usable
        if history.repeats:
            usable[list(history.repeats)] = failed[list(history.repeats)] = False
        pending = history.points[:0]
        if state.pending:
            pending = space.to_unit(np.array([proposal.x for proposal in state.pending]))
        guides = pending
        if self._constraints:
            guides = np.vstack([history.points[self._constraints.tolerate(history.xs)], pending])
        stepper = Stepper(
            self._settings, space, self._constraints,
            history.points, history.points[failed], pending, guides, self._rng,
        )  # fmt: skip
        if state.first:
            usable &= np.isfinite(history.since(state.first))
        return stepper, np.flatnonzero(usable)

    def _design_point(
        self, state: State, stepper: Stepper, has_values: bool
    ) -> tuple[State, Proposal | None]:
        history, start = state.history, state.start
        if not state.begun:
            known = history.points[np.isfinite(history.ranks)]
            if start is not None:
                known = np.vstack([self._space.to_unit(start), known])
            opening = state.opening.making_room_for(known)
            state = replace(state, opening=opening, start=None, begun=True)
            if start is not None and stepper.is_new(self._space.to_unit(start)):
                return state, Proposal(start, "design")
        while len(state.opening):
            waiting = bool(state.pending)
            point, rest = state.opening.pop(history, state.first, waiting, self._constraints)
            state = replace(state, opening=rest)
            if point is not None and stepper.is_new(point):
                return state, Proposal(self._space.to_user(point), "design")
        if not has_values or not self._space.dimension:
            return state, Proposal(self._space.to_user(stepper.explore().point), "design")
        return state, None

    def _step(
        self, state: State, stepper: Stepper, usable: Indices
    ) -> tuple[State, Proposal | None]:
        """The proposal is None when TRIKE is to start afresh."""
        history = state.history
        region = self._current_region(state)
        if region is not state.region:
            state = replace(state, region=region)
        for waiting in state.pending:  # plan as if they will all fail
            outcome = Outcome(
                waiting.phase,
                region.centre,
                region.value,
                len(history),
                dimension=self._space.dimension,
            )
            region = advance(region, outcome, self._settings)
        points, values, centre = history.points[usable], history.ranks[usable], region.centre
        situation = Situation(points, values, history.points[centre], region.sigma, len(history))
        scale = self._scale(history, state.first)

        plan = self._planner.plan_local(situation, self._rng) if region.phase == "local" else None
        if plan and (step := stepper.take(plan, situation, True, scale)):
            if self._settings.rule == "trike" and step.expected_gain < _TRIKE_LEAST_EI * scale:
                return state, None
            x = self._space.to_user(step.point)
            return state, Proposal(x, "local", plan.radius, centre, step.expected_gain, step.length)
        # Also where the region holds no new point, or is flat.
        plan = self._planner.plan_global(situation, self._rng)
        step = stepper.take(plan, situation, False, scale) or stepper.explore()
        return state, Proposal(self._space.to_user(step.point), "global")

    def _current_region(self, state: State) -> Region:
        history, dimension = state.history, self._space.dimension
        best, best_value = history.best(state.first)
        if state.region is None:
            return first_region(best, best_value, dimension, self._settings)
        if self._settings.rule == "plus" and basins.is_spent(state.region, best_value, dimension):
            if isinstance(self._planner, PlusPlanner):
                self._planner.forget_region()
            return basins.next_region(history)
        return state.region

    def _scale(self, history: History, first: int) -> float:
        """The deviation of the design's values, by which all rules but the paper's standardize."""
        if self._settings.rule == "trego":
            return 1.0
        ranks = history.since(first)
        values = ranks[ordinary(ranks)][: design_size(self._space.dimension)]
        scaled, unit = normalized(values)
        return unit * math.hypot(*(scaled - scaled.sum() / len(scaled))) / math.sqrt(len(scaled))
