"""A job: one solver on one problem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from msgspec.structs import asdict

from trego._records.run import JobSpec, ProblemId, Protocol

from .._solvers.solver import Solver
from .._suites.suite import Suite
from .._users_code.reference import UsersCode


@dataclass(frozen=True)
class Job:
    solver: Solver
    suite: Suite
    protocol: Protocol
    problem: ProblemId

    def __str__(self) -> str:
        dimension, function, instance = self.problem
        return f"{self.solver.name} f{function} i{instance} {dimension}-D"

    @property
    def names(self) -> set[str]:
        """The names by which `--rerun` may pick the job: its solver's, and a listed problem's."""
        problem = self.suite.spec.functions[self.problem.function].problem
        return {self.solver.name, problem.name} if problem else {self.solver.name}

    @property
    def evaluations(self) -> int:
        return self.protocol.budget * self.problem.dimension

    @cached_property
    def seed(self) -> int:
        """The solver's seed, which is the same for every solver, so that they share designs.

        It is never 0, which cma ignores.
        """
        dimension, function, instance = self.problem
        identity = [self.protocol.seed, function, instance, dimension]
        return 1 + int(np.random.SeedSequence(identity).generate_state(1)[0]) % (2**31 - 2)

    @property
    def users_code(self) -> dict[str, UsersCode]:
        """The user's code that the job runs, keyed by its role: "suite" or "solver"."""
        both = {"suite": self.suite.code, "solver": self.solver.code}
        return {role: code for role, code in both.items() if code}

    @property
    def spec(self) -> JobSpec:
        function = self.suite.spec.functions[self.problem.function]
        return JobSpec(
            **asdict(self.protocol),
            **self.problem._asdict(),
            solver=self.solver.spec,
            revision=self.solver.revision,
            problem=function.problem,
            solver_fingerprint=self.solver.fingerprint,
            problem_fingerprint=function.fingerprint,
        )
