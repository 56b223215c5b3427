"""Send jobs to this machine's sandboxes through joblib, or to those of a Dask cluster."""

import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import joblib

from .._errors import UsageError
from .._solvers.registry import Solver, check_solver
from .._storage.run import Run
from .._studies.job import Job
from .cluster import Cluster
from .execute import execute
from .sandbox import Pool, SandboxError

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
        self.local_pool = _pool(self._token)

    def check(self, solver: Solver) -> None:
        """Load a solver once before the workers start, which also compiles what it needs."""
        try:
            with self.local_pool.borrow(solver.import_from) as sandbox:
                sandbox.call(check_solver, solver, timeout=_LOADING_SECONDS)
        except SandboxError as error:
            raise UsageError(
                f"cannot use {solver.name} as a function of (objective, bounds, budget, seed): "
                f"{error}"
            ) from None

    def connect(self, address: str) -> None:
        self._cluster = Cluster(address)
        self._cluster.wait_for_a_worker()

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Run | Failure]]:
        attempt = partial(_attempt, token=self._token, timeout=self._timeout)
        if self._cluster is None:
            options = {"backend": "threading", "return_as": "generator_unordered", "batch_size": 1}
            tasks = (joblib.delayed(lambda job: (job, attempt(job)))(job) for job in jobs)
            yield from joblib.Parallel(self._workers, **options)(tasks)
            return
        for job, outcome in self._cluster.map(attempt, jobs):
            if isinstance(outcome, BaseException):
                cause = " ".join(f"{type(outcome).__name__}: {outcome}".split())
                outcome = Failure(f"Dask gave it up ({cause[:300]})", cause)
            yield job, outcome

    def close(self) -> None:
        _close_pool(self._token)
        if self._cluster:
            self._cluster.close(partial(_close_pool, self._token))


def _attempt(job: Job, token: str, timeout: float | None) -> Run | Failure:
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
