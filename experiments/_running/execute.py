"""Run one job: a pure function of its problem, its solver's settings and the seed."""

import math
import os
import random
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import TypedDict

import numpy as np
from msgspec.structs import replace

from trego._base.privacy import without_paths
from trego._base.types import Array
from trego._evaluators.child import ask_parent
from trego._records.run import Environment, RunRecord

from .._solvers.objective import BudgetSpent, Objective
from .._studies.job import Job
from .._suites.journal import Journal, read_journal
from .._suites.suite import OpenProblem
from .._users_code.reference import UsersCode
from .._users_code.sources import start_job
from .._users_code.surroundings import surroundings_kept
from .environment import environment_of
from .trail import Trail, run_on

# How long a solver may go on once its budget is spent, keyed by the number of refused calls.
# With none it may be choosing its point, with one cleaning up, and with 1000 it is ignoring them.
_GRACE_SECONDS = {0: 15.0, 1: 2.0, 1000: 0.0}
_FRESH_CALLS = 10
_DID_NOT_RETURN = "the solver did not return after its budget was spent"
# This signal interrupts a solver that waits on a forked process whose call the objective refused.
# A process without a handler for it ignores it.
_WAKE_UP = signal.SIGURG


class Remarks(TypedDict):
    """The fields of a run's record that its trail lacks."""

    cpu_seconds: float
    saw_residuals: bool
    notes: tuple[str, ...]
    environment: Environment
    sources: dict[str, dict[str, str]]
    journal: str | None


def load(job: Job) -> None:
    """Do the slow imports and the compilation, and check that the solver takes its arguments."""
    _load_suite(job)
    job.suite.load()
    _loaded_solver(job)


def execute(job: Job, journal: Path | None = None) -> RunRecord:
    """Run the job, and return its run.

    The file `journal` holds the slow evaluations of earlier attempts, and receives the new ones.
    Once the budget is spent, the parent is sent the `Remarks` and the seconds that it is to wait.
    """
    _load_suite(job)
    solve = _loaded_solver(job)
    # What the user's code changes on import stays for every job. Later changes last for one job.
    with surroundings_kept() if job.users_code else nullcontext():
        run = _execute(job, solve, journal)
    return job.suite.scored(run)


def _load_suite(job: Job) -> None:
    """Load the user's suite, if the job has one.

    Call this before loading the solver, so that a helper module of both counts as the suite's.
    """
    if job.users_code:
        start_job()
    if code := job.suite.code:
        code.load()


def _loaded_solver(job: Job) -> Callable[..., object]:
    outputs = job.suite.outputs(job.problem.function)
    return job.solver.load(residuals=outputs.residuals, objectives=outputs.objectives)


def _execute(job: Job, solve: Callable[..., object], journal_path: Path | None) -> RunRecord:
    protocol, suite, seed = job.protocol, job.suite, job.seed
    journal = Journal(journal_path, suite.code)

    def remarks(*notes: str) -> Remarks:
        objective.raise_hidden_fault()
        lines = read_journal(journal_path).decode(errors="replace")
        return Remarks(
            cpu_seconds=_cpu_seconds() - start,
            saw_residuals=objective.has_shown_residuals,
            notes=tuple(map(without_paths, (*objective.notes(), *journal.notes, *notes))),
            environment=environment_of(job),
            sources={role: _read_in_run(code) for role, code in job.users_code.items()},
            journal=lines if suite.may_be_slow else None,
        )

    def when_spent(refusals: int) -> None:
        if refusals in _GRACE_SECONDS:
            ask_parent((remarks(_DID_NOT_RETURN), _GRACE_SECONDS[refusals]))

    environment_of(job)  # the first call is slow, and no run is to be charged for it
    with (
        suite.open(job.problem, protocol.box, seed, journal) as problem,
        closing(Trail(problem)) as trail,
    ):
        objective = Objective(
            problem,
            job.evaluations,
            batch=job.solver.spec.batch,
            stops_at_target=protocol.stop_at_target,
            when_evaluated=trail.note,
            when_logged=trail.log,
            when_spent=when_spent,
            when_forked=partial(os.kill, os.getpid(), _WAKE_UP),
        )
        # A solver that draws from the global generators must not depend on the job before it.
        random.seed(seed)
        np.random.seed(seed)
        start, answer = _cpu_seconds(), None
        with closing(objective), _on_waking(objective.raise_hidden_fault):
            try:
                answer = solve(
                    objective, np.array(problem.spec.bounds, float), job.evaluations, seed
                )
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
            returned = fresh = None
            if (point := _as_point(answer, job.problem.dimension)) is not None:
                point = objective.inside(point)
                returned = tuple(suite.to_user(job.problem.function, point).tolist())
            elif problem.spec.noisy and answer is not None:
                objective.record_incident("what it returned is not a point")
            ending = remarks()
        if problem.spec.noisy and suite.spec.pools_dimensions and objective.xs:
            ask_parent((ending, math.inf))
            tolerance = suite.spec.functions[job.problem.function].tolerance
            x = _least_seen(objective, tolerance) if point is None else point
            fresh = _fresh_values(problem, x, tolerance)
    if not (run := run_on(bytes(trail.content), bytes(trail.logged), job)):
        raise RuntimeError("the solver returned without calling the objective")
    return replace(run, returned=returned, fresh_values=fresh, **ending)


def _read_in_run(code: UsersCode) -> dict[str, str]:
    files = code.sources()
    for name, digest in code.loaded_files.items():
        if name.endswith(".py") and files.get(name, digest) != digest:
            raise RuntimeError(f"{name} was edited after this command began")
    return code.read_in_runs(files)


def _least_seen(objective: Objective, tolerance: float) -> Array:
    is_broken = [not (own.constraints <= tolerance).all() for own in objective.outcomes]
    values = np.where(np.isfinite(objective.fs), objective.fs, np.inf)
    return objective.xs[int(np.lexsort(np.array([values, is_broken]))[0])]


def _fresh_values(problem: OpenProblem, x: Array, tolerance: float) -> Array:
    """Evaluate the recommended point anew, since the values that led to it are lucky ones."""
    values, gs = map(
        np.array, zip(*(problem.function(x)[:2] for _ in range(_FRESH_CALLS)), strict=True)
    )
    has_value = np.isfinite(values[:, 0])
    is_feasible = has_value.any() and (gs[has_value].mean(axis=0) <= tolerance).all()
    return np.array(values[has_value, 0]) if is_feasible else np.full(1, np.inf)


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
