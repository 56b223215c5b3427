"""A job: one solver on one problem."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._solvers.registry import Solver
from .._suites import DEFAULT_SUITE
from .._suites.suite import Box, ProblemId, Suite
from .._users_code.reference import UsersCode

# The values of these keys in a stored description that leaves them out, as all of format 1 do.
IMPLIED = {"suite": "bbob", "stop_at_target": False, "revision": 1}


@dataclass(frozen=True)
class Protocol:
    """What every run in a folder has in common. The budget is a multiple of the dimension."""

    budget: int = 50
    seed: int = 0
    box: Box | None = DEFAULT_SUITE.usual_box
    suite: Suite = DEFAULT_SUITE
    stop_at_target: bool = False

    def describe(self) -> dict[str, Any]:
        described: dict[str, Any] = {
            "budget": self.budget,
            "seed": self.seed,
            "box": self.box and list(self.box),
        }
        added = {"suite": self.suite.name, "stop_at_target": self.stop_at_target}
        return described | {key: value for key, value in added.items() if value != IMPLIED[key]}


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
        """The solver's seed, which is the same for every solver, so that they share designs.

        It is never 0, which cma ignores.
        """
        identity = [self.protocol.seed, self.function, self.instance, self.dimension]
        return 1 + int(np.random.SeedSequence(identity).generate_state(1)[0]) % (2**31 - 2)

    @property
    def users_code(self) -> dict[str, UsersCode]:
        """The user's code that the job runs, keyed by its role: "suite" or "solver"."""
        both = {"suite": self.protocol.suite.code, "solver": self.solver.code}
        return {role: code for role, code in both.items() if code}

    def describe(self) -> dict[str, Any]:
        problem: dict[str, Any] = {
            "dimension": self.dimension,
            "function": self.function,
            "instance": self.instance,
        }
        solver = {"solver": self.solver.describe(), "revision": self.solver.revision}
        listed = self.protocol.suite.describe(self.function)
        return problem | self.protocol.describe() | solver | ({"problem": listed} if listed else {})
