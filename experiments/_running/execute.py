"""Run one job: a pure function of its problem, its solver's settings and the seed."""

import os
import random
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial

import numpy as np

from .._solvers.objective import BudgetSpent, Objective
from .._storage.run import Run
from .._studies.job import Job
from .._trego import Array
from .environment import environment
from .sandbox import offer

# How long a solver may go on once its budget is spent, by the calls that it has had refused.
# It may be choosing its point at first, then cleaning up, and at last only ignoring the refusals.
_GRACE_SECONDS = {0: 15.0, 1: 2.0, 1000: 0.0}
_DID_NOT_RETURN = "the solver did not return after its budget was spent"
# For a solver that waits on a process which the objective has refused. By default it is ignored.
_WAKE_UP = signal.SIGURG


def execute(job: Job) -> Run:
    solve, protocol, seed = job.solver.load(), job.protocol, job.seed
    budget = protocol.budget * job.dimension

    def run_so_far(returned: Array | None, *notes: str) -> Run:
        objective.raise_hidden_fault()
        xs, fs, gs = objective.evaluations()
        return Run(
            job=job.describe(),
            xs=problem.to_user(xs),
            fs=fs,
            gs=gs,
            returned=None if returned is None else problem.to_user(objective.inside(returned)),
            start_value=problem.start_value,
            solver_seed=seed,
            cpu_seconds=_cpu_seconds() - start,
            cpu_times=np.subtract(objective.cpu_times, own_start),
            notes=[*objective.notes(), *notes],
            environment=environment(),
        )

    def when_spent(refusals: int) -> None:
        if refusals in _GRACE_SECONDS:
            offer(run_so_far(None, _DID_NOT_RETURN), _GRACE_SECONDS[refusals])

    environment()  # the first call is slow, and no run is to be charged for it
    with protocol.suite.open(job.problem, protocol.box, seed) as problem:
        objective = Objective(
            problem,
            budget,
            stops_at_target=protocol.stop_at_target,
            when_spent=when_spent,
            when_forked=partial(os.kill, os.getpid(), _WAKE_UP),
        )
        # A solver that draws from the global generators must not depend on the job before it.
        random.seed(seed)
        np.random.seed(seed)
        start, own_start, answer = _cpu_seconds(), time.process_time(), None
        with closing(objective), _on_waking(objective.raise_hidden_fault):
            try:
                answer = solve(objective, problem.bounds.copy(), budget, seed)
            except BudgetSpent:
                pass
            except BaseException as error:
                objective.raise_hidden_fault()
                is_clean_exit = isinstance(error, SystemExit) and not error.code
                if objective.remaining and not is_clean_exit:
                    objective.raise_likely_cause()
                    raise
                if not is_clean_exit:
                    objective.record_incident(f"it raised {error!r:.200} once its budget was spent")
            objective.raise_hidden_fault()
            if not objective.fs:
                raise RuntimeError("the solver returned without calling the objective")
            returned = _as_point(answer, job.dimension)
            is_ignored = problem.noisy and answer is not None and returned is None
            return run_so_far(returned, *["what it returned is not a point"] * is_ignored)


@contextmanager
def _on_waking(check: Callable[[], None]) -> Iterator[None]:
    before = signal.signal(_WAKE_UP, lambda *_: check())
    try:
        yield
    finally:
        signal.signal(_WAKE_UP, before)


def _as_point(answer: object, dimension: int) -> Array | None:
    """A solver may return a point, a result that has one as `x`, or anything else."""
    with suppress(Exception):
        point = np.array(getattr(answer, "x", answer), dtype=float).ravel()
        if point.shape == (dimension,) and np.isfinite(point).all():
            return point
    return None


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
