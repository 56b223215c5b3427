"""The skeleton of the paper's Algorithm 1, which every variant shares.

    initial design          `propose`: the variant's design comes first
    steps 1 and 4           `propose`: then a step, global or local as the region's phase says
    steps 2 and 5           `observe`: the evaluation joins the history
    steps 3 and 6           `observe`: the rule tests it, and moves and resizes the region

The algorithm's nested loops are turned inside out, so that the caller does the evaluating: the
region holds the phase and the steps taken in it.
"""

import math
from collections.abc import Collection

import numpy as np
from msgspec.structs import replace

from .._base.types import Array, Memory
from .._merit import merits, noise
from .._merit.noise_check import shows_noise
from .._problem.definition import Definition
from .._problem.history import Evaluation, History, Proposal
from .._problem.precision import Precision
from .._variants.assembly import Variant
from .._variants.rule import Region, StepResult, revalued
from . import repeats
from .state import State
from .steps import RegionSpentError, Steps

_ALONE = 0.4  # stands for the gap to the nearest point, where no other has the same choices


class Loop:
    def __init__(self, variant: Variant, definition: Definition, steps: Steps) -> None:
        self._rule, self._planner, self._steps = variant.rule, variant.planner, steps
        self._definition, self._variables = definition, definition.variables

    def first_state(self, start: Array | None) -> State:
        point = None if start is None else self._variables.to_unit(start)
        return State(history=self._blank(), design=self._steps.design(point), start=start)

    def propose(self, state: State) -> State:
        """Return the state with one more pending proposal, which comes last."""
        if state.retries:
            return _asking(state._replace(retries=state.retries[1:]), state.retries[0])
        if check := self.noise_check(state):
            return _asking(state, check)

        state, design_point = self._steps.from_design(state)
        if design_point:
            return _asking(state, design_point)

        state = self._with_current_region(state)
        if repeat := repeats.repeat_of_doubted(state, self._definition):
            return _asking(state, repeat)
        try:
            return _asking(state, self._steps.step(state, self._region_if_pending_fail(state)))
        except RegionSpentError:
            return self.propose(self._after_spent_region(state))

    def observe(self, state: State, proposal: Proposal, told: Evaluation) -> State:
        before, region = state.history, state.region
        history = before.with_evaluation(proposal, told)

        # Once noise shows, every earlier value must be judged anew.
        if self._is_noisy(history) != history.is_noisy:
            return self._retold(state._replace(history=history))

        # The first value ends a region that has followed the constraints alone.
        if region is None or told.value < before.values[region.centre] == math.inf:
            history, region = merits.revised(history, before, None, math.inf), None
        elif history.revises:
            history = merits.revised(history, before, region.centre, region.sigma)
            region = revalued(region, before.merits, history.merits)

        # A failure that may be an accident says nothing of the region until it is tried again.
        waiting = (*state.pending, *state.retries)
        if retry := repeats.retry_of_last(history, proposal, waiting, self._definition):
            return state._replace(history=history, region=region, retries=(*state.retries, retry))
        if region:
            region = self._rule.advance(region, self._step_result(state, history, region, proposal))
        return state._replace(history=history, region=region)

    def noise_check(self, state: State) -> Proposal | None:
        if self._definition.noisy is None and self._rule.checks_for_noise:
            return repeats.noise_check(state, self._definition)
        return None

    def adopt(self, state: State, proposal: Proposal) -> State:
        """Go on as if this loop had proposed what another one did. No model is fitted."""
        is_repeat = proposal.original >= 0 or state.history.original_of(proposal.x) >= 0
        if proposal.phase == "design" and not is_repeat:
            state = self._steps.past_design_point(state)
        elif proposal.phase in ("global", "local") and state.history.best()[1] < math.inf:
            state = state._replace(design=state.design.spent(), start=None, begun=True)
            state = self._with_current_region(state)
        retries = tuple(each for each in state.retries if each.original != proposal.original)
        return _asking(state._replace(retries=retries), proposal)

    def resumed(self, state: State, memory: Memory) -> State:
        """Go on from a checkpoint, which holds nothing that follows from the problem."""
        self._steps.recall(memory)
        blank, stored = self._blank(), state.history
        history = replace(
            stored,
            precision=blank.precision,
            categories=blank.categories,
            is_noisy=(
                stored.beliefs is not None
                if len(stored) and not stored.has_front
                else self._is_noisy(stored)
            ),
        )
        state = state._replace(history=history)
        unused = np.flatnonzero(np.isfinite(history.fs) & (history.values == math.inf)).tolist()
        is_misjudged = any(self._evaluation(history, place).value < math.inf for place in unused)
        if is_misjudged or self._is_noisy(history) != history.is_noisy:
            return self._retold(state)
        return state

    def without(self, state: State, places: Collection[int]) -> State:
        """Return the state as if the evaluations at `places` had never been told.

        The region ends if one of them is its centre, or was the centre of a local step.
        """
        old, region = state.history, state.region
        moved = {place: new for new, place in enumerate(sorted({*range(len(old))} - {*places}))}

        def renumbered(proposal: Proposal) -> Proposal:
            centre, original = (moved.get(p, -1) for p in (proposal.centre, proposal.original))
            return proposal._replace(centre=centre, original=original)

        rows = [(renumbered(old.proposal_at(p)), self._evaluation(old, p)) for p in moved]
        history = merits.retold(self._blank(), rows)
        self._planner.forget_fit()
        is_kept = region and {region.centre, *old.centres}.isdisjoint(places)
        if region and is_kept and history.merits[moved[region.centre]] < math.inf:
            centre = moved[region.centre]
            region = region._replace(centre=centre, value=float(history.merits[centre]), recent=())
        else:
            self._planner.forget_region()
            region = None
        return state._replace(
            history=history,
            region=region,
            pending=tuple(map(renumbered, state.pending)),
            retries=tuple(renumbered(p) for p in state.retries if p.original in moved),
            first=sum(place < state.first for place in moved),
        )

    def memory(self) -> Memory:
        """Return all that proposing changes outside the State: the generator and the models."""
        return self._steps.memory()

    def recall(self, memory: Memory) -> None:
        self._steps.recall(memory)

    def _blank(self) -> History:
        variables, outputs = self._variables, self._definition.outputs
        return replace(
            History.empty(
                len(variables.bounds), variables.dimension, outputs.constraints, outputs.objectives
            ),
            precision=Precision(variables.zero if self._rule.follows_precision else None),
            categories=tuple(variables.categories.tolist()),
            is_noisy=bool(self._definition.noisy),
        )

    def _is_noisy(self, history: History) -> bool:
        return self._definition.noisy or shows_noise(history)

    def _evaluation(self, history: History, place: int) -> Evaluation:
        outcome = self._definition.outcome_at(history, place)
        return self._definition.evaluation(history.xs[place], outcome)

    def _retold(self, state: State) -> State:
        """Return the state with all its evaluations judged anew, and with no region."""
        # The caller knows its pending asks by identity, so they stay the same objects.
        return self.without(state._replace(region=None), ())._replace(pending=state.pending)

    def _with_current_region(self, state: State) -> State:
        if state.region is None:
            return state._replace(region=self._rule.opening(state.history, state.first))
        if region := self._rule.restart(state.region, state.history):
            self._planner.forget_region()
            return state._replace(region=region, history=merits.for_new_region(state.history))
        return state

    def _after_spent_region(self, state: State) -> State:
        history = state.history
        assert state.region
        if region := self._rule.successor(state.region, history):
            return state._replace(region=region, history=merits.for_new_region(history))
        design = self._steps.design(history.points[history.best()[0]])
        return state._replace(region=None, first=len(history), design=design)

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

    def _step_result(
        self, state: State, history: History, region: Region, proposal: Proposal
    ) -> StepResult:
        """Describe the last evaluation of `history`, which `state` still lacks, to the rule."""
        place = len(history) - 1
        best, best_value = history.best(state.first)
        gain = float(history.since(state.first)[:-1].min()) - best_value if best == place else 0.0
        is_local = proposal.phase == region.phase == "local"
        return StepResult(
            phase=proposal.counts_as,
            best=best,
            best_value=best_value,
            place=place,
            value=float(history.merits[place]),
            gain=gain,
            expected_gain=proposal.expected_gain,
            length=_room(history, proposal) if gain > 0 and not is_local else proposal.length,
            dimension=proposal.dimension,
            pending=len(state.pending),
            scale=self._rule.scale(history, state.first),
            is_within_noise=noise.is_within_noise(history, region.centre),
        )


def _asking(state: State, proposal: Proposal) -> State:
    return state._replace(pending=(*state.pending, proposal))


def _room(history: History, last: Proposal) -> float:
    """Return the gap from the last point to the nearest other. A second try passes the failures."""
    is_other = history.chosen_like(last.x)[:-1]
    if last.original >= 0:
        is_other &= np.isfinite(history.values[:-1])
    others = history.points[:-1][is_other]
    if not len(others):
        return _ALONE
    return math.sqrt(((others - history.points[-1]) ** 2).sum(axis=1).min())
