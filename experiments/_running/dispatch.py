"""Send jobs to child processes: those of joblib's threads here, or those of a Dask cluster."""

import tempfile
import uuid
from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

import joblib
from msgspec.structs import replace

from trego._evaluators.child import ChildError
from trego._evaluators.evaluator import Children
from trego._evaluators.program import with_last_lines
from trego._records.run import RunRecord, Status

from .._errors import UsageError
from .._solvers.program_lines import LOG, ProgramError
from .._studies.job import Job
from .._suites.journal import append_to_journal, read_journal
from .cluster import Cluster
from .execute import Remarks, execute, load
from .identify import LOADING_SECONDS, reason_for
from .tasks import Task
from .trail import FILES, run_on

# The children of each command, as a Dask worker may serve several.
_children: dict[str, Children] = {}


class Attempt(NamedTuple):
    run: RunRecord | None  # if the job failed, what it had reached
    failure: str = ""
    details: str = ""
    journal: bytes = b""  # a failed job's new lines, if its machine cannot see the run folder


class Dispatcher:
    def __init__(self, workers: int, timeout: float | None) -> None:
        self._workers, self._timeout = workers, timeout
        self._token = uuid.uuid4().hex
        self._cluster: Cluster | None = None
        self.children = _children_of(self._token, workers)  # those of this machine

    def check(self, job: Job) -> None:
        """Load the job's solver once before the workers start, and compile what it needs."""
        try:
            with self.children.borrow(_kind_of(job)) as child:
                child.call(load, job, timeout=LOADING_SECONDS)
        except ChildError as error:
            raise UsageError(
                f"cannot use {job.solver.name} as a function of (objective, bounds, budget, seed): "
                f"{reason_for(error)}"
            ) from None

    def connect(self, address: str) -> None:
        if self._cluster is None:
            self._cluster = Cluster(address)
            self._cluster.wait_for_a_worker()

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Attempt]]:
        attempt = partial(_attempt, token=self._token, timeout=self._timeout)
        if self._cluster is None:
            options = {"backend": "threading", "return_as": "generator_unordered", "batch_size": 1}
            calls = map(joblib.delayed(lambda task: (task, attempt(task))), tasks)
            yield from joblib.Parallel(self._workers, **options)(calls)
            return
        sent = (task._replace(journal=read_journal(task.journal_path)) for task in tasks)
        for task, outcome in self._cluster.map(attempt, sent):
            if isinstance(outcome, BaseException):
                cause = " ".join(f"{type(outcome).__name__}: {outcome}".split())
                outcome = Attempt(None, f"Dask gave it up ({cause[:300]})", cause)
            yield task, outcome

    def close(self) -> None:
        _close(self._token)
        if self._cluster:
            self._cluster.close(partial(_close, self._token))


def _attempt(task: Task, token: str, timeout: float | None) -> Attempt:
    job, children = task.job, _children_of(token)
    if not job.suite.may_be_slow or task.store.manifest_path.exists():
        return _execute(
            job, task.journal_path if job.suite.may_be_slow else None, children, timeout
        )
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:  # the folder is out of reach
        append_to_journal(journal := Path(scratch, "journal"), task.journal)
        attempt = _execute(job, journal, children, timeout)
        added = read_journal(journal).removeprefix(task.journal)
    return attempt._replace(journal=added) if attempt.failure else attempt


def _execute(job: Job, journal: Path | None, children: Children, timeout: float | None) -> Attempt:
    offered: list[Remarks] = []  # they complete the run, if the solver does not return

    def take(offer: tuple[Remarks, float]) -> None:
        offered[:] = offer[:1]
        child.allow(offer[1])

    with children.borrow(_kind_of(job)) as child:
        trail, log = (Path(child.scratch, name) for name in FILES)
        trail.unlink(missing_ok=True)
        (printed := Path(child.scratch, LOG)).unlink(missing_ok=True)
        try:
            if timeout:
                child.call(load, job, timeout=max(timeout, LOADING_SECONDS))
            return Attempt(child.call(execute, job, journal, timeout=timeout, answer=take))
        except ChildError as error:
            reached = run_on(trail.read_bytes(), log.read_bytes(), job) if trail.exists() else None
            if reached and offered and child.exit_status is not None:
                attempt = Attempt(replace(reached, **offered[0]))
            else:
                run = reached and replace(reached, status=Status.FAILED)
                attempt = _failed(run, error, printed.read_bytes() if printed.exists() else b"")
    if attempt.run:  # without its gaps, a report falls back on the run's logs
        with suppress(ChildError), children.borrow(_kind_of(job)) as child:
            return attempt._replace(run=child.call(job.suite.scored, attempt.run))
    return attempt


def _failed(run: RunRecord | None, error: ChildError, printed: bytes) -> Attempt:
    """`printed` is the end of the log of a solver's program."""
    reason = reason_for(error).removeprefix(f"{ProgramError.__name__}: ")
    log = printed and f"\nThe program's log ends with:\n{printed.decode(errors='replace')}"
    return Attempt(run, with_last_lines(reason, printed), error.details + (log or ""))


def _kind_of(job: Job) -> Hashable:
    """Return the key under which jobs may share a child."""
    return tuple(code.origin for code in job.users_code.values())


def _children_of(token: str, workers: int = 1) -> Children:
    return _children.setdefault(token, Children(workers, isolated=True))


def _close(token: str) -> None:
    _children_of(token).close()
