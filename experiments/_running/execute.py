"""Run one job: a pure function of its problem, its solver's settings and the seed."""

import os
import random
import time

import numpy as np

from .._solvers.objective import BudgetSpent, Objective
from .._storage.run import Run
from .._studies.job import Job
from .environment import environment


def execute(job: Job) -> Run:
    solve = job.solver.load()
    problem = job.protocol.suite.open(job.problem)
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
    return Run(
        job=job.describe(),
        xs=np.array(objective.xs),
        fs=np.array(objective.fs),
        solver_seed=seed,
        cpu_seconds=elapsed,
        notes=objective.notes(),
        environment=environment(),
    )


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
