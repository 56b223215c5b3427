"""Send jobs to this machine's sandboxes through joblib, or to those of a Dask cluster."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import joblib

from .._errors import UsageError
from .._solvers.registry import Solver, check_solver
from .._storage.run import Run
from .._studies.job import Job
from .cluster import Cluster
from .execute import execute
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


class Dispatcher:
    def __init__(self, workers: int, timeout: float | None) -> None:
        self._workers, self._timeout = workers, timeout
        self._token = uuid.uuid4().hex
        self._cluster: Cluster | None = None
        self._local_pool = _pool(self._token)

    def check(self, solver: Solver) -> None:
        """Load a solver once before the workers start, which also compiles what it needs."""
        try:
            with self._local_pool.borrow(solver.import_from) as sandbox:
                sandbox.call(check_solver, solver, timeout=_LOADING_SECONDS)
        except SandboxError as error:
            raise UsageError(
                f"cannot use {solver.name} as a function of (objective, bounds, budget, seed): "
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
        for task, outcome in self._cluster.map(attempt, tasks):
            if isinstance(outcome, BaseException):
                cause = " ".join(f"{type(outcome).__name__}: {outcome}".split())
                outcome = Failure(f"Dask gave it up ({cause[:300]})", cause)
            yield task, outcome

    def call_here(
        self, function: Callable[..., T], calls: Iterable[tuple[Any, ...]]
    ) -> Iterator[T | SandboxError]:
        """Call a function in this machine's sandboxes, and give the results in order."""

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


def _attempt(task: Task, token: str, timeout: float | None) -> Run | Failure:
    job = task.job
    try:
        # Solvers from different folders may each have a helper module of the same name.
        with _pool(token).borrow(job.solver.import_from) as sandbox:
            if timeout:
                sandbox.call(_load, job, timeout=max(timeout, _LOADING_SECONDS))
            return sandbox.call(execute, job, timeout=timeout)
    except SandboxError as error:
        return Failure(str(error), error.details)


def _load(job: Job) -> None:
    check_solver(job.solver)
    job.protocol.suite.load()


def _pool(token: str) -> Pool:
    return _pools.setdefault(token, Pool())


def _close_pool(token: str) -> None:
    _pool(token).close()
