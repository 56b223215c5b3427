"""Call the user's function: here, in processes of our own, or through the user's executor."""

import itertools
import multiprocessing
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, nullcontext
from functools import partial
from types import SimpleNamespace
from typing import Any

from .._base.answers import Answer, returned_by
from .._base.types import Array
from .._problem.definition import Definition
from .._problem.kinds import Categorical
from .generators import Reseeding
from .run import Run

Submit = Callable[[Array], "Future[Answer]"]

_WATCH_SECONDS = 0.2


class Call:
    """The function with its arguments, in a form that can be sent to another process."""

    def __init__(self, fun: Callable[..., Any], args: Any, definition: Definition) -> None:
        self._fun, self._args = fun, args if isinstance(args, tuple) else (args,)
        self._space, self._constraints = definition.space, definition.outcome_constraints

    @property
    def code_and_data(self) -> object:
        kinds = self._space.kinds.values()
        return self._fun, self._args, [k.choices for k in kinds if isinstance(k, Categorical)]

    def __call__(self, x: Array) -> Answer:
        answer = self._fun(self._space.point(x), *self._args)
        return returned_by("the value of fun", answer, self._constraints)


def _in_worker(call: Call, reseeding: Reseeding, x: Array, number: int, token: str) -> Answer:
    """Make a call. Dask would answer a repeat from its memory, but for a new `token`."""
    reseeding.apply(call.code_and_data, number)
    return call(x)


def checked_executor(executor: Any, workers: int) -> Any:
    if hasattr(executor, "get_executor"):  # Dask's client, whose own futures are of another kind
        return executor.get_executor()
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise ValueError(f"executor must be a concurrent.futures.Executor; got {executor!r}")
    if executor is None and workers > 1 and multiprocessing.current_process().daemon:
        raise ValueError(
            "workers must be 1 in a daemonic process, such as a worker of multiprocessing.Pool, "
            "as it may start no processes; or pass executor=ThreadPoolExecutor(workers)"
        )
    return executor


@contextmanager
def submitting(call: Call, run: Run, workers: int, executor: Any) -> Iterator[Submit | None]:
    """Yield a function that submits a point, or None if `call` is to run in this process.

    The user's executor is left running.
    """
    if executor is None and workers == 1:
        yield None
        return
    task = partial(_in_worker, call, Reseeding(call.code_and_data, run.seed))
    numbers = itertools.count(len(run.history))
    with nullcontext(executor.submit) if executor else _own_processes(workers) as submit:
        yield lambda x: submit(task, x, next(numbers), uuid.uuid4().hex)


@contextmanager
def _own_processes(workers: int) -> Iterator[Callable[..., "Future[Answer]"]]:
    # joblib's executor takes lambdas and closures. joblib.Parallel would cap the function's
    # threads, and throw away finished values when one call raises.
    from joblib.externals.loky import ProcessPoolExecutor

    # An executor ends all its processes when one crashes, so each executor gets one process.
    tasks: dict[Any, Future[Answer] | None] = {
        ProcessPoolExecutor(1, initializer=_end_with, initargs=(os.getpid(),)): None
        for _ in range(workers)
    }

    def submit(*arguments: Any) -> "Future[Answer]":
        idle = next(executor for executor, task in tasks.items() if task is None or task.done())
        future: Future[Answer] = idle.submit(*arguments)
        tasks[idle] = future
        return future

    try:
        yield submit
    finally:
        for executor in tasks:
            executor.shutdown(kill_workers=True)


def _end_with(parent: int) -> None:
    """Make this worker, and the programs that it starts, end when its parent does.

    A parent that is killed cannot end them itself.
    """
    from joblib.externals.loky.backend.utils import kill_process_tree

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCH_SECONDS)
        kill_process_tree(SimpleNamespace(pid=os.getpid(), kill=lambda: os._exit(1)))

    if os.getppid() == parent or os.name == "posix":  # on Windows a launcher may stand between
        threading.Thread(target=watch, daemon=True).start()
