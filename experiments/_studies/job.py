"""A job: one solver on one problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._solvers.registry import Solver
from .._suites import DEFAULT_SUITE
from .._suites.suite import ProblemId, Suite


@dataclass(frozen=True)
class Protocol:
    """What every run in a folder has in common. The budget is a multiple of the dimension."""

    budget: int = 50
    seed: int = 0
    box: tuple[float, float] = DEFAULT_SUITE.usual_box
    suite: Suite = DEFAULT_SUITE

    def describe(self) -> dict[str, Any]:
        return {"budget": self.budget, "seed": self.seed, "box": list(self.box)}


@dataclass(frozen=True)
class Job:
    solver: Solver
    protocol: Protocol
    dimension: int
    function: int
    instance: int

    def __str__(self) -> str:
        return f"{self.solver.name} f{self.function} i{self.instance} {self.dimension}-D"

    @property
    def problem(self) -> ProblemId:
        return ProblemId(self.dimension, self.function, self.instance)

    @property
    def seed(self) -> int:
        """The same for every solver, so that they share designs. Never 0, which cma ignores."""
        identity = [self.protocol.seed, self.function, self.instance, self.dimension]
        return 1 + int(np.random.SeedSequence(identity).generate_state(1)[0]) % (2**31 - 2)

    def describe(self) -> dict[str, Any]:
        problem = {
            "dimension": self.dimension,
            "function": self.function,
            "instance": self.instance,
        }
        return {**problem, **self.protocol.describe(), "solver": self.solver.describe()}
