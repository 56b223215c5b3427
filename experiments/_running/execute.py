"""Run one job: a pure function of its problem, its solver's settings and the seed."""

import os
import random
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path

import numpy as np

from .._solvers.objective import BudgetSpent, Objective
from .._solvers.registry import check_solver
from .._storage.run import Run
from .._studies.job import Job
from .._suites.journal import Journal, read_journal
from .._trego import Array
from .._users_code.sources import start_job
from .._users_code.surroundings import surroundings_kept
from .environment import environment
from .salvage import Tracer
from .sandbox import offer

# How long a solver may go on once its budget is spent, keyed by the number of refused calls.
# With none it may be choosing its point, with one cleaning up, and with 1000 it is ignoring them.
_GRACE_SECONDS = {0: 15.0, 1: 2.0, 1000: 0.0}
_DID_NOT_RETURN = "the solver did not return after its budget was spent"
# This signal interrupts a solver that waits on a forked process whose call the objective refused.
# A process without a handler for it ignores it.
_WAKE_UP = signal.SIGURG


def load(job: Job) -> None:
    """Do the slow imports and the compilation, and check that the solver takes its arguments."""
    _load_suite(job)
    job.protocol.suite.load()
    check_solver(job.solver)


def execute(job: Job, journal: Path | None = None) -> Run:
    """Run the job, and return its run.

    The file `journal` holds the slow evaluations of earlier attempts, and receives the new ones.
    """
    _load_suite(job)
    solve = job.solver.load()
    # What the user's code changes on import stays for every job. Later changes last for one job.
    with surroundings_kept() if job.users_code else nullcontext():
        return _execute(job, solve, journal)


def _load_suite(job: Job) -> None:
    """Load the user's suite, if the job has one.

    Call this before loading the solver, so that a helper module of both counts as the suite's.
    """
    if job.users_code:
        start_job()
    if code := job.protocol.suite.code:
        code.load()


def _execute(job: Job, solve: Callable[..., object], journal_path: Path | None) -> Run:
    protocol, suite, seed = job.protocol, job.protocol.suite, job.seed
    budget, journal = protocol.budget * job.dimension, Journal(journal_path, suite.code)
    to_user = partial(suite.to_user, job.function)

    def run_so_far(returned: Array | None, *notes: str) -> Run:
        objective.raise_hidden_fault()
        xs, fs, gs = objective.evaluations()
        return Run(
            job=job.describe(),
            xs=to_user(xs),
            fs=fs,
            gs=gs,
            rounds=objective.rounds() if job.solver.batch > 1 else None,
            returned=None if returned is None else to_user(objective.inside(returned)),
            start_value=problem.start_value,
            solver_seed=seed,
            cpu_seconds=_cpu_seconds() - start,
            cpu_times=np.array(tracer.cpu_times),
            notes=[*objective.notes(), *journal.notes, *notes],
            environment=environment(with_imports=bool(job.users_code)),
            sources={role: code.sources() for role, code in job.users_code.items()},
            journal=read_journal(journal_path) if suite.may_be_slow else None,
        )

    def when_spent(refusals: int) -> None:
        if refusals in _GRACE_SECONDS:
            offer(run_so_far(None, _DID_NOT_RETURN), _GRACE_SECONDS[refusals])

    environment(bool(job.users_code))  # the first call is slow, and no run is to be charged for it
    with suite.open(job.problem, protocol.box, seed, journal) as problem:
        tracer = Tracer(problem)
        objective = Objective(
            problem,
            budget,
            batch=job.solver.batch,
            stops_at_target=protocol.stop_at_target,
            when_evaluated=tracer.note,
            when_spent=when_spent,
            when_forked=partial(os.kill, os.getpid(), _WAKE_UP),
        )
        # A solver that draws from the global generators must not depend on the job before it.
        random.seed(seed)
        np.random.seed(seed)
        start, answer = _cpu_seconds(), None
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
    def wake(*_: object) -> None:
        signal.signal(_WAKE_UP, before)  # a second signal might interrupt the clean-up of the first
        check()

    before = signal.getsignal(_WAKE_UP)
    signal.signal(_WAKE_UP, wake)
    try:
        yield
    finally:
        signal.signal(_WAKE_UP, before)


def _as_point(answer: object, dimension: int) -> Array | None:
    """Return the solver's answer as a point, or None if it holds no valid point.

    A solver may return a point, a result that has one as `x`, or anything else.
    """
    with suppress(Exception):
        point = np.array(getattr(answer, "x", answer), dtype=float).ravel()
        if point.shape == (dimension,) and np.isfinite(point).all():
            return point
    return None


def _cpu_seconds() -> float:
    times = os.times()
    return time.process_time() + times.children_user + times.children_system
