"""What a run is told of a finished trial, including the constraints that it did not set.

Optuna takes those to be met. With a slack of 0, every such trial would seem to lie on the boundary,
and the search would stall far from the real one. So the slack is guessed.
"""

import math

import numpy as np

from .._base.types import Array
from .._records.problem import Outcome
from .problem import StudyProblem
from .records import Record


class Answers:
    def __init__(self, problem: StudyProblem) -> None:
        self._problem = problem
        self._xs: list[Array] = []  # of the complete trials
        self._measured: list[Array] = []  # their constraints, with NaN for those not set
        self._firsts: dict[str, tuple[Record, Array]] = {}  # by the trials' parameters

    def of(self, record: Record, x: Array) -> Outcome:
        signs = self._problem.definition.outputs.signs
        return Outcome(signs * (record.values or math.nan), self._constraints_of(record, x))

    def _constraints_of(self, record: Record, x: Array) -> Array:
        names = self._problem.constraints.in_force
        measured = np.array([record.constraints.get(name, math.nan) for name in names])
        if not record.is_complete or not names:
            return measured
        gs, lacking = measured.copy(), np.isnan(measured)
        if known := self._firsts.get(repr(record.params)):
            first, first_gs = known
            if record.values == first.values:  # to set a constraint only now is no noise
                lacking |= [name not in first.constraints for name in names]
            return np.where(lacking, first_gs, gs)
        for column in np.flatnonzero(lacking).tolist():
            gs[column] = self._slack(x, column)
        self._xs.append(x)
        self._measured.append(measured)
        self._firsts[repr(record.params)] = record, gs
        return gs

    def _slack(self, x: Array, column: int) -> float:
        """Extrapolate from the nearest trials with the same choices that set the constraint."""
        variables = self._problem.definition.variables
        xs = np.array(self._xs).reshape(-1, len(x))
        gs = np.array([each[column] for each in self._measured])
        is_used = np.isfinite(gs) & (xs == x)[:, variables.categories].all(axis=1)
        if is_used.sum() <= variables.dimension:
            return -math.inf
        offsets, gs = variables.to_unit(xs[is_used]) - variables.to_unit(x), gs[is_used]
        near = np.argsort((offsets**2).sum(axis=1), kind="stable")[: 2 * variables.dimension + 2]
        middle, level = offsets[near].mean(axis=0), gs[near].mean()
        slopes = np.linalg.lstsq(offsets[near] - middle, gs[near] - level, rcond=None)[0]
        guess = float(level - middle @ slopes)
        return guess if guess <= 0 else -math.inf
