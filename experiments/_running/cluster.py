"""Run tasks on a Dask cluster.

joblib's Dask backend waits for ever on a task that Dask fails or loses, so we keep the futures.
"""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

from .._errors import UsageError
from .progress import say

Task = TypeVar("Task")
Result = TypeVar("Result")

_CONNECT_SECONDS = 10.0
_WORKER_PATIENCE_SECONDS = 30.0
_DESERTED_SECONDS = 300.0  # longer, as a queue may take time to replace the workers
_WATCH_SECONDS = 2.0
_TASKS_A_THREAD = 4


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise UsageError("--scheduler needs Dask: pip install distributed") from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise UsageError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._address = address
        self._threads, self._counted, self._manned = 0, -_WATCH_SECONDS, time.monotonic()

    def wait_for_a_worker(self) -> None:
        if not self._client.nthreads():
            patience, address = _WORKER_PATIENCE_SECONDS, self._address
            say(f"The scheduler at {address} has no workers; waiting {patience:g} s for one.")
            try:
                self._client.wait_for_workers(1, timeout=patience)
            except TimeoutError:
                raise UsageError(
                    f"the scheduler at {address} has no workers; start one: dask worker {address}"
                ) from None

    def map(
        self, function: Callable[[Task], Result], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Result | BaseException]]:
        """Yield each task with its result, or with the error for which Dask gave it up."""
        try:
            yield from self._map(function, iter(tasks))
        except Exception as error:
            raise UsageError(
                f"the cluster failed ({type(error).__name__}: {error}); finished runs are kept"
            ) from error

    def close(self, on_each_worker: Callable[[], None]) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._client.run(on_each_worker, on_error="ignore")
        self._client.close()

    def _map(
        self, function: Callable[[Task], Result], tasks: Iterator[Task]
    ) -> Iterator[tuple[Task, Result | BaseException]]:
        running: dict[Any, Task] = {}
        news = threading.Event()
        while True:
            room = _TASKS_A_THREAD * max(self._count_threads(), 1) - len(running)
            for task in islice(tasks, max(room, 0)):
                future = self._client.submit(function, task, pure=False)
                future.add_done_callback(lambda _: news.set())
                running[future] = task
            if not running:
                return
            news.wait(_WATCH_SECONDS)
            news.clear()
            for future in [future for future in running if future.done()]:
                try:
                    outcome = future.result(timeout=_CONNECT_SECONDS)
                except BaseException as error:
                    if isinstance(error, KeyboardInterrupt) or self._client.status != "running":
                        raise
                    if future.status not in ("error", "cancelled") and isinstance(
                        error, TimeoutError
                    ):
                        continue  # its worker left with the result, and Dask runs it again
                    outcome = error
                yield running.pop(future), outcome

    def _count_threads(self) -> int:
        """Return the number of worker threads, and raise TimeoutError after too long without any.

        Tell the user when the last worker leaves, as Dask would wait in silence and for ever.
        """
        now = time.monotonic()
        if now - self._counted >= _WATCH_SECONDS:
            before, self._threads = self._threads, sum(self._client.nthreads().values())
            self._counted = now
            if self._threads:
                self._manned = now
            elif before:
                say(f"The scheduler has no workers left; waiting {_DESERTED_SECONDS:g} s for one.")
            elif now - self._manned > _DESERTED_SECONDS:
                raise TimeoutError("it has no workers left")
        return self._threads
