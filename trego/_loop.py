"""The skeleton of the paper's Algorithm 1, which every variant shares.

    initial design          `_from_design`
    steps 1 and 4           `_step`: the planner says where to search, in the region's phase
    steps 2 and 5           `observe`: the evaluation joins the history
    steps 3 and 6           `observe`: the rule tests it, and moves and resizes the region

The algorithm's nested loops are turned inside out, so that the caller does the evaluating: the
region holds the phase and the steps taken in it.
"""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ._base.limits import SpaceExhaustedError
from ._base.types import Array, Indices
from ._merit.merit_function import MeritFunction
from ._problem.definition import Definition
from ._problem.history import Evaluation, History, Proposal
from ._problem.precision import Precision
from ._search.lattice import untried_neighbours
from ._search.partition import partition
from ._search.plan import StepData
from ._search.step import StepSearch
from ._variants.assembly import Variant
from ._variants.design import InitialDesign
from ._variants.rule import Region, StepResult, revalued

_ALONE = 0.4  # stands for the gap to the nearest point, where no other has the same choices


class State(NamedTuple):
    """Where a run stands, apart from its models and its random generator."""

    history: History
    design: InitialDesign
    start: Array | None = None  # the user's starting point, until it is asked
    begun: bool = False
    region: Region | None = None
    pending: tuple[Proposal, ...] = ()
    first: int = 0  # the evaluations before this one are forgotten, after a fresh start


class Loop:
    def __init__(self, variant: Variant, definition: Definition, rng: np.random.Generator) -> None:
        self._rule, self._designer, self._planner = variant.rule, variant.designer, variant.planner
        self._definition, self._variables, self._rng = definition, definition.variables, rng
        self.merit_function = MeritFunction(
            noisy=definition.noisy, constrained=definition.outcome_constraints > 0
        )

    def first_state(self, start: Array | None) -> State:
        variables, constraints = self._variables, self._definition.outcome_constraints
        point = None if start is None else variables.to_unit(start)
        history = History.empty(len(variables.bounds), variables.dimension, constraints)
        return self.completed(State(history=history, design=self._design(point), start=start))

    def _design(self, start: Array | None) -> InitialDesign:
        return self._designer.draw(start, self._rng)

    def completed(self, state: State) -> State:
        """Fill in what follows from the problem and the variant, which no checkpoint holds."""
        precision = Precision(self._variables.zero if self._rule.follows_precision else None)
        categories = tuple(self._variables.categories.tolist())
        history = replace(state.history, precision=precision, categories=categories)
        return state._replace(history=history)

    def propose(self, state: State) -> State:
        """Return the state with one more pending proposal, which comes last."""
        search, usable = partition(
            self._definition, state.history, state.pending, first=state.first, rng=self._rng
        )
        state, proposal = self._from_design(state, search)
        if proposal is None:
            state = self._with_current_region(state)
            proposal = self._repeat(state) or self._step(state, search, usable)
        if proposal is None:
            return self.propose(self._afresh(state))
        return state._replace(pending=(*state.pending, proposal))

    def adopt(self, state: State, proposal: Proposal) -> State:
        """Go on as if this loop had proposed what another one did. No model is fitted."""
        if proposal.phase == "design":
            state = self._past_design_point(state)
        elif proposal.phase != "known" and state.history.best()[1] < math.inf:
            state = state._replace(design=state.design.spent(), start=None, begun=True)
            state = self._with_current_region(state)
        return state._replace(pending=(*state.pending, proposal))

    def _past_design_point(self, state: State) -> State:
        search, _ = partition(
            self._definition, state.history, state.pending, first=state.first, rng=self._rng
        )
        with suppress(SpaceExhaustedError):
            return self._from_design(state, search)[0]
        return state

    def observe(self, state: State, proposal: Proposal, told: Evaluation) -> State:
        point, before, region = self._variables.to_unit(proposal.x), state.history, state.region
        history = before.with_evaluation(proposal, point, told)
        # The first value ends a region that has followed the constraints alone.
        if region is None or told.value < before.values[region.centre] == math.inf:
            history = self.merit_function.revised(history, before, None, math.inf)
            return state._replace(history=history, region=None)
        if self.merit_function.revises:
            history = self.merit_function.revised(history, before, region.centre, region.sigma)
            region = revalued(region, before.merits, history.merits)
        best, best_value = history.best(state.first)
        is_best = best == len(before)
        gain = float(history.since(state.first)[:-1].min()) - best_value if is_best else 0.0
        length = proposal.length
        if gain > 0 and not proposal.phase == region.phase == "local":
            others = before.points[before.chosen_like(proposal.x)]
            length = math.sqrt(((others - point) ** 2).sum(axis=1).min()) if len(others) else _ALONE
        result = StepResult(
            phase=proposal.counts_as,
            best=best,
            best_value=best_value,
            place=len(history) - 1,
            value=float(history.merits[-1]),
            gain=gain,
            expected_gain=proposal.expected_gain,
            length=length,
            dimension=proposal.dimension,
            pending=len(state.pending),
            scale=self._rule.scale(history, state.first),
            is_within_noise=self.merit_function.is_within_noise(history, region.centre),
        )
        return state._replace(history=history, region=self._rule.advance(region, result))

    def without(self, state: State, places: Collection[int]) -> State:
        """Return the state as if the evaluations at `places` had never been told.

        The region ends if one of them is its centre, or was the centre of a local step.
        """
        old, region = state.history, state.region
        moved = {place: new for new, place in enumerate(sorted({*range(len(old))} - {*places}))}
        history = History.empty(old.xs.shape[1], old.points.shape[1], old.gs.shape[1])
        history = replace(history, precision=old.precision, categories=old.categories)
        for place in moved:
            proposal, told = old.row(place, self._variables.equalities.hold(old.xs[place]).item())
            proposal = proposal._replace(centre=moved.get(proposal.centre, -1))
            longer = history.with_evaluation(proposal, old.points[place], told)
            history = self.merit_function.revised(longer, history, None, math.inf)
        self._planner.forget_fit()
        if region and {region.centre, *old.centres}.isdisjoint(places):
            centre = moved[region.centre]
            region = region._replace(centre=centre, value=float(history.merits[centre]), recent=())
        if region is state.region or (region and region.value == math.inf):
            self._planner.forget_region()
            region = None
        return state._replace(
            history=history,
            region=region,
            pending=tuple(p._replace(centre=moved.get(p.centre, -1)) for p in state.pending),
            first=sum(place < state.first for place in moved),
        )

    def memory(self) -> dict[str, Any]:
        """Return all that proposing changes outside the State: the generator and the models."""
        return {"rng": self._rng.bit_generator.state, "models": self._planner.state()}

    def recall(self, memory: dict[str, Any]) -> None:
        self._rng.bit_generator.state = memory["rng"]
        self._planner.restore(memory["models"])

    def _from_design(self, state: State, search: StepSearch) -> tuple[State, Proposal | None]:
        """Propose the next point of the initial design, and return the new state with it.

        The proposal is None once the design is spent and there is a value to model.
        """
        history, start, variables = state.history, state.start, self._variables
        if not state.begun:
            known = history.points[np.isfinite(history.merits)]
            if start is not None:
                known = np.vstack([variables.to_unit(start), known])
            design = state.design.making_room_for(known)
            state = state._replace(design=design, start=None, begun=True)
            if start is not None and search.is_new(variables.to_unit(start)):
                return state, Proposal(x=start, phase="design")
        while len(state.design):
            point, rest = self._designer.pop(
                state.design, history, first=state.first, waiting=bool(state.pending)
            )
            state = state._replace(design=rest)
            if point is not None and search.is_new(point):
                return state, Proposal(x=variables.to_user(point), phase="design")
        if not len(search.succeeded) or not variables.dimension:
            return state, Proposal(x=variables.to_user(search.explore().point), phase="design")
        return state, None

    def _with_current_region(self, state: State) -> State:
        if state.region is None:
            return state._replace(region=self._rule.first_region(*state.history.best(state.first)))
        if region := self._rule.restart(state.region, state.history):
            self._planner.forget_region()
            return state._replace(
                region=region, history=self.merit_function.for_new_region(state.history)
            )
        return state

    def _repeat(self, state: State) -> Proposal | None:
        """Propose to repeat a point whose noisy value looks too good to trust."""
        for place in self.merit_function.doubted(state.history):
            x = state.history.xs[place]
            is_pending = any(np.array_equal(x, waiting.x) for waiting in state.pending)
            if not is_pending and self._definition.space.is_on_grid(x):
                return Proposal(x=x, phase="global")
        return None

    def _step(self, state: State, search: StepSearch, usable: Indices) -> Proposal | None:
        """Propose a local or a global step. Return None if the rule wants to start afresh."""
        history, rule, region = state.history, self._rule, self._region_if_pending_fail(state)
        search = search.from_centre(history, region.centre)
        data = self._step_data(state, usable, region, search)
        self._planner.take_in(data)
        scale = rule.scale(history, state.first)
        least_gain = rule.minimizes_mean_under * scale
        if self._variables.has_integers and (poll := self._poll(data, search)):
            return poll

        planner, is_local = self._planner, region.phase == "local"
        wide = planner.plan_out_of_turn(data, self._rng) if is_local else None
        plan = planner.plan_local(data, self._rng) if is_local and not wide else None
        if plan and (step := search.take(plan, least_gain)):
            if step.expected_gain < rule.starts_afresh_under * scale:
                return None
            return Proposal(
                x=search.variables.to_user(step.point),
                phase="local",
                radius=plan.radius,
                centre=region.centre,
                expected_gain=step.expected_gain,
                length=step.length,
                dimension=plan.dimension,
            )
        # A global step also replaces a local one, if the region holds no new point or is flat.
        plan = wide or planner.plan_global(data, self._rng)
        step = search.take(plan, least_gain) or search.explore()
        centre = region.centre if is_local and rule.counts_stand_ins else -1
        return Proposal(x=search.variables.to_user(step.point), phase="global", centre=centre)

    def _region_if_pending_fail(self, state: State) -> Region:
        region = state.region
        assert region
        for waiting in state.pending:
            failure = StepResult(
                phase=waiting.counts_as,
                best=region.centre,
                best_value=region.value,
                place=len(state.history),
                is_supposed=True,
            )
            region = self._rule.advance(region, failure)
        return region

    def _afresh(self, state: State) -> State:
        history = state.history
        design = self._design(history.points[history.best()[0]])
        return state._replace(region=None, first=len(history), design=design)

    def _step_data(
        self, state: State, usable: Indices, region: Region, search: StepSearch
    ) -> StepData:
        history = state.history
        values, merits = history.estimates[usable], history.merits[usable]
        is_flat = self.merit_function.constrained and values.min() == values.max()
        return StepData(
            history=history,
            places=usable,
            points=search.succeeded,
            values=merits if is_flat else values,
            merits=merits,
            gs=history.damped_gs.take(usable, axis=0),
            lowest=search.lowest,
            denoised=partial(self.merit_function.denoised, history, region.centre, region.sigma),
            centre=history.points[region.centre],
            sigma=region.sigma,
            spacings=self._variables.spacings,
            failures=len(search.failed),
            pending=state.pending,
            has_constraints=self.merit_function.constrained or bool(self._definition.constraints),
            are_failures_infeasible=bool(search.outcomes and search.outcomes.explain_failures),
        )

    def _poll(self, data: StepData, search: StepSearch) -> Proposal | None:
        """Propose an integer neighbour of the centre that the region is too small to reach.

        Only every other step polls. Return None on the others, or if no neighbour is left.
        """
        taken = np.vstack([search.told, search.pending])
        if len(taken) % 2:
            return None
        radius = self._planner.local_bounds(data.centre, data.sigma).outer
        neighbours = untried_neighbours(self._variables, data.centre, radius, taken)
        neighbours = neighbours[search.constraints.allow(neighbours)]
        if not len(neighbours):
            return None
        step = search.take_among(neighbours, self._planner.plan_poll(data, self._rng))
        return Proposal(x=search.variables.to_user(step.point), phase="global") if step else None
