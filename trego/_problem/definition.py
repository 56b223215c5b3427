"""All that the user says of the problem, checked."""

import copy
import math
from typing import Any

import numpy as np

from .._base.answers import Answer
from .._base.checks import truth, whole_number
from .._base.types import Array
from .constraints import Constraints
from .history import Evaluation
from .scipy_constraints import read_constraints
from .space import Space
from .variables import Variables


class Definition:
    """The checked problem. Its arguments are those of `Optimizer`."""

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
    ) -> None:
        self.space = Space(bounds, integrality, log_scale)
        self.bounds = self.space.bounds
        self.maximize = truth("maximize", maximize)
        self.noisy = None if noisy is None else truth("noisy", noisy)  # None if it is not known
        self.sign = -1.0 if self.maximize else 1.0
        self.outcome_constraints = whole_number("outcome_constraints", outcome_constraints, 0)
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
        space = self.space
        return {
            "maximize": self.maximize,
            "integrality": not space.kinds and tuple(space.is_whole.tolist()),
            "log_scale": not space.kinds and tuple(space.is_log.tolist()),
            "noisy": self.noisy,
            "outcome_constraints": self.outcome_constraints,
        }

    def may_ask(self, x: Array) -> bool:
        is_allowed = self.variables.contains(x) and self.space.is_on_grid(x)
        return is_allowed and self.constraints.admit(x)

    def breaks_constraints(self, x: Array) -> bool:
        """Return whether x breaks an explicit constraint. Those need no value beyond the bounds."""
        is_bound = self.constraints and self.variables.contains(x)
        return bool(is_bound and not self.constraints.tolerate(x[None])[0])

    def evaluation(self, x: Array, answer: Answer) -> Evaluation:
        """Return what the search makes of the answer at x."""
        (f, gs), variables = answer, self.variables
        is_inside = variables.contains(x)
        is_placed = (is_inside and not variables.equalities) or bool(variables.can_place(x))
        is_answered = math.isfinite(f) and (not len(gs) or bool((gs < np.inf).all()))
        counts = is_answered and is_placed and not self.breaks_constraints(x)
        return Evaluation(
            point=variables.to_unit(x if is_placed else np.clip(x, *self.bounds.T)),
            f=f,
            value=self.sign * f if counts else math.inf,
            gs=gs,
            is_placed=is_placed,
            is_inside=is_inside,
        )

    def feasible_near(self, x: Array) -> Array:
        """Return x itself if it may be asked, or else a point near it that may."""
        variables, is_whole = self.variables, self.space.is_on_grid(x)
        inside: Array = np.clip(x, *self.bounds.T)
        if is_whole and self.constraints.admit(inside):
            return inside
        rng = np.random.default_rng(0)
        return variables.to_user(self.constraints.nearest_feasible(variables.nearest(x), rng))
