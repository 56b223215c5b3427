"""Send jobs through joblib, to this machine or to a Dask cluster."""

import threading
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import joblib

from .._errors import UsageError
from .._solvers.registry import Solver, check_solver
from .._storage.run import Run
from .._studies.job import Job
from .execute import execute
from .progress import say
from .sandbox import Pool, SandboxError

_LOADING_SECONDS = 300.0  # imports and compilation, which --timeout does not count
_CONNECT_SECONDS = 10.0
_WORKER_PATIENCE_SECONDS = 30.0
_WATCH_SECONDS = 5.0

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
        self._client: Any = None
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
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("--scheduler needs Dask: pip install distributed") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        if not self._client.nthreads():
            patience = _WORKER_PATIENCE_SECONDS
            say(f"The scheduler at {address} has no workers; waiting {patience:g} s for one.")
            try:
                self._client.wait_for_workers(1, timeout=patience)
            except TimeoutError:
                raise UsageError(
                    f"the scheduler at {address} has no workers; start one: dask worker {address}"
                ) from None

    def run(self, jobs: Iterable[Job]) -> Iterator[tuple[Job, Run | Failure]]:
        tasks = (joblib.delayed(_attempt)(job, self._token, self._timeout) for job in jobs)
        options = {"return_as": "generator_unordered", "batch_size": 1}
        if self._client is None:
            yield from joblib.Parallel(self._workers, backend="threading", **options)(tasks)
            return
        try:
            with joblib.parallel_config("dask", client=self._client), _watching(self._client):
                yield from joblib.Parallel(-1, pre_dispatch="4 * n_jobs", **options)(tasks)
        except Exception as error:  # a job's own failure comes back as a value, so this is Dask's
            raise UsageError(
                f"the cluster failed ({type(error).__name__}: {error}); finished runs are kept"
            ) from error

    def close(self) -> None:
        _close_pool(self._token)
        if self._client is not None:
            if self._client.status == "running":
                with suppress(OSError):
                    self._client.run(_close_pool, self._token, on_error="ignore")
            self._client.close()


def _attempt(job: Job, token: str, timeout: float | None) -> tuple[Job, Run | Failure]:
    try:
        # Solvers from different folders may each have a helper module of the same name.
        with _pool(token).borrow(job.solver.import_from) as sandbox:
            if timeout:
                sandbox.call(check_solver, job.solver, timeout=max(timeout, _LOADING_SECONDS))
            return job, sandbox.call(execute, job, timeout=timeout)
    except SandboxError as error:
        return job, Failure(str(error), error.details)


def _pool(token: str) -> Pool:
    return _pools.setdefault(token, Pool())


def _close_pool(token: str) -> None:
    _pool(token).close()


@contextmanager
def _watching(client: Any) -> Iterator[None]:
    """Say so when the last worker leaves, as Dask would wait in silence."""
    finished = threading.Event()

    def watch() -> None:
        had_workers = True
        with suppress(OSError, RuntimeError):  # a lost scheduler fails the jobs themselves
            while not finished.wait(_WATCH_SECONDS):
                has_workers = bool(client.nthreads())
                if had_workers and not has_workers:
                    say("The scheduler has no workers left. Start one, or stop with Ctrl-C.")
                had_workers = has_workers

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        finished.set()
