"""The steps for problems with categories, in which each combination of choices has its own cube.

The variant's local steps search the cube of the region's centre, just as they would without
categories. The design and the global steps range over all the cubes, under one model of them all.
"""

import math
from contextlib import suppress

import numpy as np

from .._base.limits import SpaceExhaustedError
from .._base.types import Array, Memory
from .._models.model import Model
from .._problem.definition import Definition
from .._problem.history import Proposal
from .._search.mixed_front_step import MixedFrontStep
from .._search.mixed_rows import Ball, MixedRows
from .._search.mixed_step import MixedStep
from .._search.partition import partition
from .._variants.assembly import Variant
from .._variants.design import InitialDesign
from .._variants.rule import Region
from .state import State
from .steps import CubeSteps

# This share of the global steps that go out of turn must try other choices than the best point's.
_RIVAL_SHARE = 0.7


class MixedSteps:
    def __init__(
        self,
        variant: Variant,
        definition: Definition,
        rng: np.random.Generator,
        surrogate: Model | None,
    ) -> None:
        self._rule, self._designer, self._planner = variant.rule, variant.designer, variant.planner
        self._definition, self._variables, self._rng = definition, definition.variables, rng
        self._cube = CubeSteps(variant, definition, rng)
        kind = MixedFrontStep if definition.outputs.objectives > 1 else MixedStep
        self._mixed_step = kind(definition, surrogate)

    def memory(self) -> Memory:
        memory = self._cube.memory()
        return memory | {"models": memory["models"] | {"categories": self._mixed_step.state()}}

    def recall(self, memory: Memory) -> None:
        self._cube.recall(memory)
        self._mixed_step.restore(memory["models"]["categories"])

    def design(self, start: Array | None) -> InitialDesign:
        """Return an empty design, since each of its points is drawn when it is asked."""
        none = np.empty((0, self._variables.dimension))
        return InitialDesign(points=none, moves=none, base=np.full(none.shape[1], 0.5))

    def from_design(self, state: State) -> tuple[State, Proposal | None]:
        history, start = state.history, state.start
        state = self.past_design_point(state)
        rows = MixedRows(self._definition, history, state.pending, self._rng)
        if start is not None and rows.is_new(rows.row_of(start)):
            return state, Proposal(x=start, phase="design")
        has_lead = (history.is_ordinary & history.is_inside | history.is_ruled_out).any()
        if has_lead and len(history) + len(state.pending) >= self._designer.size_with_categories():
            return state, None
        return state, Proposal(x=rows.x_of(rows.spread()), phase="design")

    def past_design_point(self, state: State) -> State:
        return state._replace(start=None, begun=True)

    def step(self, state: State, region: Region) -> Proposal:
        history, n, proposal, rivals = state.history, self._variables.dimension, None, None
        rows = MixedRows(self._definition, history, state.pending, self._rng)
        if region.phase == "local" and n:
            share = self._planner.share_for_categories(len(history) / self._variables.count)
            if self._rng.random() >= share:
                proposal = self._in_cube(state, region, rows)
            elif not self._rule.settings.global_steps:
                proposal = self._in_ball(state, region, rows)
            elif self._rng.random() < _RIVAL_SHARE:
                rivals = self._mixed_step.rivals(history)
        if proposal:
            return proposal
        row = self._mixed_step.take(history, rows, rivals, self._rng)
        return Proposal(x=rows.x_of(rows.spread() if row is None else row), phase="global")

    def _in_cube(self, state: State, region: Region, rows: MixedRows) -> Proposal | None:
        """Take the variant's own step. Return None if it finds nothing new in the centre's cube."""
        cube = self._definition.choosing(state.history.choices[region.centre])
        search, usable = partition(cube, state.history, state.pending, first=0, rng=self._rng)
        if len(usable) <= self._variables.dimension + 1:  # too few for a model of this cube alone
            return self._in_ball(state, region, rows)
        with suppress(SpaceExhaustedError):
            return self._cube.step_in(state, region, search, usable)
        return None

    def _in_ball(self, state: State, region: Region, rows: MixedRows) -> Proposal | None:
        centre, n = rows.told[region.centre], self._variables.dimension
        radius = self._planner.local_bounds(centre[:n], region.sigma).outer
        row = self._mixed_step.take(state.history, rows, Ball(centre, radius), self._rng)
        if row is None:
            return None
        is_same_cube = (row[n:] == centre[n:]).all()
        length = math.dist(row, centre) if is_same_cube else region.sigma / 2
        return Proposal(rows.x_of(row), "local", radius, region.centre, length=length)
