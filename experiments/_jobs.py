"""A job, and running one: a pure function of its identity, the settings and the seed."""

import os
import random
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from trego._types import Array

from ._environment import environment
from ._objective import BudgetSpent, Objective
from ._solvers.registry import Solver


@dataclass(frozen=True)
class Protocol:
    """What every run in a folder has in common. The budget is a multiple of the dimension."""

    budget: int = 50
    seed: int = 0
    box: tuple[float, float] = (-5.0, 5.0)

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
    def seed(self) -> int:
        """The same for every solver, so that they share designs. Never 0, which cma ignores."""
        identity = [self.protocol.seed, self.function, self.instance, self.dimension]
        return 1 + int(np.random.SeedSequence(identity).generate_state(1)[0]) % (2**31 - 2)

    def describe(self) -> dict[str, Any]:
        problem = {key: getattr(self, key) for key in ("dimension", "function", "instance")}
        return {**problem, **self.protocol.describe(), "solver": self.solver.describe()}


@dataclass(frozen=True)
class Run:
    job: dict[str, Any]
    xs: Array
    fs: Array
    solver_seed: int
    cpu_seconds: float
    notes: list[str]
    environment: dict[str, Any]


def execute(job: Job) -> Run:
    import cocoex

    solve = job.solver.load()
    problem = cocoex.BareProblem("bbob", job.function, job.dimension, job.instance)
    bounds = np.tile(job.protocol.box, (job.dimension, 1))
    budget, seed = job.protocol.budget * job.dimension, job.seed
    objective = Objective(problem, bounds, budget)
    # A solver that draws from the global generators must not depend on the job before it.
    random.seed(seed)
    np.random.seed(seed)
    start = _cpu_seconds()
    try:
        solve(objective, bounds.copy(), budget, seed)
    except BudgetSpent:
        pass
    except Exception:
        if objective.remaining:  # otherwise it is BudgetSpent, wrapped by compiled code
            raise
    elapsed = _cpu_seconds() - start
    if not objective.fs:
        raise RuntimeError("the solver returned without calling the objective")
    xs, fs = np.array(objective.xs), np.array(objective.fs)
    return Run(job.describe(), xs, fs, seed, elapsed, objective.notes(), environment())


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
