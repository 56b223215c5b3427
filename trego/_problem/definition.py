"""All that the user says of the problem, checked."""

import copy
import math
from typing import Any

import numpy as np

from .._base.types import Array
from .._records.problem import Outcome
from .constraints import Constraints
from .history import Evaluation, History
from .scipy_constraints import read_constraints
from .space import Space
from .stored_space import outputs_of, spec_of
from .variables import Variables


class Definition:
    """A problem's spec, codings and constraints, from the arguments of `Optimizer`."""

    def __init__(
        self,
        bounds: Any,
        *,
        constraints: Any = (),
        maximize: Any = False,
        integrality: Any = False,
        log_scale: Any = False,
        noisy: Any = None,
        outcome_constraints: Any = 0,
        residuals: Any = False,
        objectives: Any = 1,
    ) -> None:
        self.space = Space(bounds, integrality, log_scale)
        self.bounds = self.space.bounds
        outputs = outputs_of(maximize, objectives, outcome_constraints, residuals)
        self.spec = spec_of(self.space, outputs, noisy)
        self.outputs, self.noisy = self.spec.outputs, self.spec.noisy
        self.sign = float(self.outputs.signs[0])
        inequalities, equalities = read_constraints(constraints, self.space)
        self.variables = Variables(self.space, equalities)
        self.constraints = Constraints(inequalities, self.variables)

    def choosing(self, choices: Array) -> "Definition":
        """Return the problem that is left once the categories have these choices."""
        other = copy.copy(self)
        other.variables = self.variables.choosing(choices)
        other.constraints = self.constraints.over(other.variables)
        return other

    def options(self) -> dict[str, Any]:
        """Return the keywords that are plain data, which checkpoints hold."""
        spec = self.spec
        return {
            "objectives": spec.outputs.objectives,
            "maximize": spec.outputs.maximize,
            "integrality": not spec.variables and spec.integrality,
            "log_scale": not spec.variables and spec.log_scale,
            "noisy": spec.noisy,
            "outcome_constraints": spec.outputs.constraints,
            "residuals": spec.outputs.residuals,
        }

    def may_ask(self, x: Array) -> bool:
        is_allowed = self.variables.contains(x) and self.space.is_on_grid(x)
        return is_allowed and self.constraints.admit(x)

    def breaks_constraints(self, x: Array) -> bool:
        """Return whether x breaks an explicit constraint. Those need no value beyond the bounds."""
        is_bound = self.constraints and self.variables.contains(x)
        return bool(is_bound and not self.constraints.tolerate(x[None])[0])

    def evaluation(self, x: Array, outcome: Outcome) -> Evaluation:
        """Return what the search makes of the outcome at x."""
        value, gs, variables = float(outcome.values[0]), outcome.constraints, self.variables
        if has_several := len(outcome.values) > 1:
            value = 0.0 if np.isfinite(outcome.values).all() else math.nan
        is_inside = variables.contains(x)
        is_placed = (is_inside and not variables.equalities) or bool(variables.can_place(x))
        is_answered = math.isfinite(value) and (not len(gs) or bool((gs < np.inf).all()))
        counts = is_answered and is_placed and not self.breaks_constraints(x)
        return Evaluation(
            point=variables.to_unit(x if is_placed else np.clip(x, *self.bounds.T)),
            f=self.sign * value,
            value=value if counts else math.inf,
            gs=gs,
            is_placed=is_placed,
            is_inside=is_inside,
            residuals=outcome.residuals,
            objectives=outcome.values if has_several else None,
        )

    def outcome_at(self, history: History, place: int) -> Outcome:
        """Return the outcome that was told for one of the evaluations."""
        values = (
            history.objectives[place]
            if history.has_front
            else self.outputs.signs * history.fs[place]
        )
        return Outcome(values, history.gs[place], history.residuals[place])

    def feasible_near(self, x: Array) -> Array:
        """Return x itself if it may be asked, or else a point near it that may."""
        variables, is_whole = self.variables, self.space.is_on_grid(x)
        inside: Array = np.clip(x, *self.bounds.T)
        if is_whole and self.constraints.admit(inside):
            return inside
        rng = np.random.default_rng(0)
        return variables.to_user(self.constraints.nearest_feasible(variables.nearest(x), rng))
