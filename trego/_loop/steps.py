"""Where the next point comes from: the initial design, or a step under the variant's models."""

from contextlib import suppress
from functools import partial
from typing import Protocol

import numpy as np

from .._base.limits import SpaceExhaustedError
from .._base.types import Array, Indices, Memory
from .._merit import noise
from .._problem.definition import Definition
from .._problem.history import Proposal
from .._search.failures import Failures
from .._search.lattice import untried_neighbours
from .._search.partition import partition, usable_in
from .._search.plan import StepData
from .._search.step import StepSearch
from .._variants.assembly import Variant
from .._variants.design import InitialDesign
from .._variants.rule import Region
from .repeats import retry_of_obstacle
from .state import State


class RegionSpentError(Exception):
    """The region's best step promises too little to be worth an evaluation."""


class Steps(Protocol):
    def design(self, start: Array | None) -> InitialDesign:
        """Draw an initial design. `start` is a feasible point of the cube."""

    def from_design(self, state: State) -> tuple[State, Proposal | None]:
        """Propose the next point of the design, or None once it is spent and there is a value."""

    def past_design_point(self, state: State) -> State:
        """Return the state after another process has asked a point of the design."""

    def step(self, state: State, region: Region) -> Proposal:
        """Propose a local or a global step, or raise RegionSpentError."""

    def memory(self) -> Memory: ...

    def recall(self, memory: Memory) -> None: ...


class CubeSteps:
    """The steps within the unit cube of the numeric variables."""

    def __init__(self, variant: Variant, definition: Definition, rng: np.random.Generator) -> None:
        self._rule, self._designer, self._planner = variant.rule, variant.designer, variant.planner
        self._definition, self._variables, self._rng = definition, definition.variables, rng

    def memory(self) -> Memory:
        return {"rng": self._rng.bit_generator.state, "models": self._planner.state()}

    def recall(self, memory: Memory) -> None:
        self._rng.bit_generator.state = memory["rng"]
        self._planner.restore(memory["models"])

    def design(self, start: Array | None) -> InitialDesign:
        return self._designer.draw(start, self._rng)

    def from_design(self, state: State) -> tuple[State, Proposal | None]:
        history, start, variables = state.history, state.start, self._variables
        usable = usable_in(history, variables, state.first)
        can_model = variables.dimension and np.count_nonzero(usable)
        if state.begun and not len(state.design) and can_model:
            return state, None
        search = self._partition(state)[0]
        if not state.begun:
            is_known = np.isfinite(history.merits) | (history.is_ordinary & ~history.is_inside)
            known = history.points[is_known]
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
        if not can_model:
            return state, Proposal(x=variables.to_user(search.explore().point), phase="design")
        return state, None

    def past_design_point(self, state: State) -> State:
        with suppress(SpaceExhaustedError):
            return self.from_design(state)[0]
        return state

    def step(self, state: State, region: Region) -> Proposal:
        return self.step_in(state, region, *self._partition(state))

    def step_in(
        self, state: State, region: Region, search: StepSearch, usable: Indices
    ) -> Proposal:
        """Take a step in the cube of `search`, with models of the `usable` points."""
        history, rule, planner = state.history, self._rule, self._planner
        search = search.from_centre(history, region.centre)
        data = self._step_data(state, usable, region, search)
        planner.take_in(data)
        scale = rule.scale(history, state.first)
        least_gain = rule.minimizes_mean_under * scale
        if self._variables.has_integers and (poll := self._poll(data, search)):
            return poll

        is_local = region.phase == "local"
        wide = planner.plan_out_of_turn(data, self._rng) if is_local else None
        plan = planner.plan_local(data, self._rng) if is_local and not wide else None
        step = search.take(plan, least_gain) if plan else None
        if plan and (step.expected_gain if step else 0.0) < plan.least_gain:
            raise RegionSpentError
        if plan and step:
            if step.expected_gain < rule.starts_afresh_under * scale and not history.categories:
                raise RegionSpentError
            proposal = Proposal(
                x=search.variables.to_user(step.point),
                phase="local",
                radius=plan.radius,
                centre=region.centre if plan.centre < 0 else plan.centre,
                expected_gain=step.expected_gain,
                length=step.length,
                dimension=plan.dimension,
            )
        else:  # a global step also replaces a local one, if the region has no new point or is flat
            plan = wide or planner.plan_global(data, self._rng)
            step = search.take(plan, least_gain) or search.explore()
            centre = region.centre if is_local and rule.counts_stand_ins else -1
            proposal = Proposal(search.variables.to_user(step.point), "global", centre=centre)

        # Global steps press on every fence, so they count only where no local steps close in.
        is_closing_in = proposal.phase == "local" or not rule.settings.local_steps
        if is_closing_in and plan.posterior and search.is_at_fence(step.point):
            return retry_of_obstacle(state, proposal, self._definition) or proposal
        return proposal

    def _partition(self, state: State) -> tuple[StepSearch, Indices]:
        history, pending = state.history, state.pending
        return partition(self._definition, history, pending, first=state.first, rng=self._rng)

    def _step_data(
        self, state: State, usable: Indices, region: Region, search: StepSearch
    ) -> StepData:
        history, has_outcomes = state.history, self._definition.outputs.constraints > 0
        values, merits = history.estimates[usable], history.merits[usable]
        is_flat = has_outcomes and values.min() == values.max()
        return StepData(
            history=history,
            places=usable,
            points=search.succeeded,
            values=np.where(merits < np.inf, merits, values) if is_flat else values,
            merits=merits,
            gs=(history.damped_gs if has_outcomes else history.gs).take(usable, axis=0),
            lowest=search.lowest,
            first_choice=search.first_choice,
            denoised=partial(noise.denoised, history, region.centre, region.sigma),
            centre=history.points[region.centre],
            sigma=region.sigma,
            centre_place=region.centre,
            failed_steps=region.steps,
            spacings=self._variables.spacings,
            has_failures=len(search.failed) > 0 and not Failures(history).are_mostly_accidents,
            pending=state.pending,
            pending_points=search.pending,
            failed_points=search.failed,
            has_constraints=has_outcomes or bool(self._definition.constraints),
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
