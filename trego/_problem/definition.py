"""All that the user says of the problem, checked."""

from typing import Any

import numpy as np

from .._base.checks import box, flags, truth, whole_number
from .._base.types import Array
from .constraints import Constraints
from .scipy_constraints import read_constraints
from .variables import Variables


class Definition:
    """The arguments are those of `Optimizer`."""

    def __init__(
        self,
        bounds: Any,
        *,
        constraints: Any = (),
        maximize: Any = False,
        integrality: Any = False,
        log_scale: Any = False,
        noisy: Any = False,
        outcome_constraints: Any = 0,
    ) -> None:
        self.bounds = box(bounds)
        self.maximize, self.noisy = truth("maximize", maximize), truth("noisy", noisy)
        self.sign = -1.0 if self.maximize else 1.0
        self.outcome_constraints = whole_number("outcome_constraints", outcome_constraints, 0)
        self._integers = flags("integrality", integrality, len(self.bounds))
        self._logs = flags("log_scale", log_scale, len(self.bounds))
        inequalities, equalities = read_constraints(constraints, self.bounds)
        self.variables = Variables(
            self.bounds, integers=self._integers, logs=self._logs, equalities=equalities
        )
        self.constraints = Constraints(inequalities, self.variables)

    def options(self) -> dict[str, Any]:
        """The keywords that are not code. Checkpoints hold them."""
        return {
            "maximize": self.maximize,
            "integrality": tuple(self._integers.tolist()),
            "log_scale": tuple(self._logs.tolist()),
            "noisy": self.noisy,
            "outcome_constraints": self.outcome_constraints,
        }

    def feasible_near(self, x: Array) -> Array:
        """x itself if it may be asked, or else a point near it that may."""
        variables, is_whole = self.variables, (x == np.rint(x))[self._integers].all()
        inside = np.clip(x, *self.bounds.T)
        if is_whole and self.constraints.admit(inside):
            return inside
        rng = np.random.default_rng(0)
        return variables.to_user(self.constraints.nearest_feasible(variables.nearest(x), rng))
