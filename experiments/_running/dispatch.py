"""Send jobs to this machine's sandboxes through joblib, or to those of a Dask cluster."""

import tempfile
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import joblib

from .._errors import UsageError
from .._storage.run import Run
from .._studies.job import Job
from .._suites.journal import append_to_journal, read_journal
from .cluster import Cluster
from .execute import execute, load
from .salvage import salvaged
from .sandbox import Pool, SandboxError
from .tasks import Task

T = TypeVar("T")

_LOADING_SECONDS = 300.0  # imports and compilation, which --timeout does not count

# One pool for each command, as a Dask worker may serve several.
_pools: dict[str, Pool] = {}


@dataclass(frozen=True)
class Failure:
    reason: str
    details: str = ""
    reached: Run | None = None
    journal: bytes = b""  # the job's new journal lines, if its machine cannot see the run folder


class Dispatcher:
    def __init__(self, workers: int, timeout: float | None) -> None:
        self._workers, self._timeout = workers, timeout
        self._token = uuid.uuid4().hex
        self._cluster: Cluster | None = None
        self._local_pool = _pool(self._token)

    def check(self, job: Job) -> None:
        """Load the job's solver once before the workers start, and compile what it needs."""
        try:
            with self._local_pool.borrow(_kind_of(job)) as sandbox:
                sandbox.call(load, job, timeout=_LOADING_SECONDS)
        except SandboxError as error:
            raise UsageError(
                f"cannot use {job.solver.name} as a function of (objective, bounds, budget, seed): "
                f"{error}"
            ) from None

    def connect(self, address: str) -> None:
        if self._cluster is None:
            self._cluster = Cluster(address)
            self._cluster.wait_for_a_worker()

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Task, Run | Failure]]:
        attempt = partial(_attempt, token=self._token, timeout=self._timeout)
        if self._cluster is None:
            yield from self._in_threads(lambda task: (task, attempt(task)), tasks, "_unordered")
            return
        for task, outcome in self._cluster.map(attempt, map(_with_journal, tasks)):
            if isinstance(outcome, BaseException):
                cause = " ".join(f"{type(outcome).__name__}: {outcome}".split())
                outcome = Failure(f"Dask gave it up ({cause[:300]})", cause)
            yield task, outcome

    def call_here(
        self, function: Callable[..., T], calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[T | SandboxError]:
        """Call a function in this machine's sandboxes, and yield the results in order."""

        def call(arguments: tuple[Any, ...]) -> T | SandboxError:
            try:
                with self._local_pool.borrow() as sandbox:
                    return sandbox.call(function, *arguments)
            except SandboxError as error:
                return error

        return self._in_threads(call, calls)

    def _in_threads(
        self, function: Callable[[Any], T], items: Iterable[Any], order: str = ""
    ) -> Iterator[T]:
        options = {"backend": "threading", "return_as": f"generator{order}", "batch_size": 1}
        yield from joblib.Parallel(self._workers, **options)(map(joblib.delayed(function), items))

    def close(self) -> None:
        _close_pool(self._token)
        if self._cluster:
            self._cluster.close(partial(_close_pool, self._token))


def _with_journal(task: Task) -> Task:
    return replace(task, journal=read_journal(task.folder.journal_of(task.job)))


def _attempt(task: Task, token: str, timeout: float | None) -> Run | Failure:
    job, pool = task.job, _pool(token)
    if not job.protocol.suite.may_be_slow:
        return _execute(job, None, pool, timeout)
    if task.folder.manifest_path.exists():
        return _execute(job, task.folder.journal_of(job), pool, timeout)
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:  # the folder is out of reach
        append_to_journal(journal := Path(scratch, "journal"), task.journal)
        outcome = _execute(job, journal, pool, timeout)
        added = read_journal(journal).removeprefix(task.journal)
    return replace(outcome, journal=added) if isinstance(outcome, Failure) else outcome


def _execute(job: Job, journal: Path | None, pool: Pool, timeout: float | None) -> Run | Failure:
    try:
        with pool.borrow(_kind_of(job)) as sandbox:
            if timeout:
                sandbox.call(load, job, timeout=max(timeout, _LOADING_SECONDS))
            return sandbox.call(execute, job, journal, timeout=timeout)
    except SandboxError as error:
        return Failure(str(error), error.details, salvaged(job, error.trail))


def _kind_of(job: Job) -> Hashable:
    """Return the key under which jobs may share a sandbox.

    Jobs share one only if they import the same user's files, as an import may change the process.
    """
    return tuple((code.import_from, code.place, code.package) for code in job.users_code.values())


def _pool(token: str) -> Pool:
    return _pools.setdefault(token, Pool())


def _close_pool(token: str) -> None:
    _pool(token).close()
