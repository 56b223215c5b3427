"""The places in which a function can be called."""

import pickle
import threading
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from .child import Child, ChildError

T = TypeVar("T")


class Evaluator(Protocol):
    """Calls functions somewhere. Any `concurrent.futures.Executor` is one too."""

    def submit(self, function: Callable[..., T], /, *arguments: Any) -> Future[T]:
        """Start a call. The future holds its value, or the exception that it raised."""


class InProcess:
    """Makes each call at once, in this thread."""

    def submit(self, function: Callable[..., T], /, *arguments: Any) -> Future[T]:
        future: Future[T] = Future()
        try:
            future.set_result(function(*arguments))
        except BaseException as error:
            future.set_exception(error)
        return future


class Children:
    """Gives each call a child process to itself. A child is reused for as long as it lives."""

    def __init__(self, workers: int = 1024, *, isolated: bool = False) -> None:
        """`submit` makes up to `workers` calls at a time. Children start as they are needed."""
        self._isolated, self._is_closed = isolated, False
        self._lock, self._threads = threading.Lock(), ThreadPoolExecutor(workers)
        self._idle: defaultdict[Hashable, list[Child]] = defaultdict(list)
        self._busy: set[Child] = set()

    def submit(self, function: Callable[..., T], /, *arguments: Any) -> Future[T]:
        """Start a call. If its process dies, the future holds a ChildError."""
        return self._threads.submit(self._call, function, *arguments)

    @contextmanager
    def borrow(self, key: Hashable = ()) -> Iterator[Child]:
        """Lend a child that only borrowers with the same key have used."""
        with self._lock:
            if self._is_closed:
                raise ChildError("the work was stopped")
            child = self._idle[key].pop() if self._idle[key] else Child(isolated=self._isolated)
            self._busy.add(child)
        try:
            yield child
        finally:
            with self._lock:
                self._busy.remove(child)
                if child.exit_status is None and not self._is_closed:
                    self._idle[key].append(child)
                else:
                    child.close()

    def close(self) -> None:
        """End every child, with the calls under way."""
        with self._lock:
            self._is_closed = True
            for child in self._busy:
                child.kill()
            for idle in self._idle.values():
                while idle:
                    idle.pop().close()
        self._threads.shutdown()

    def _call(self, function: Callable[..., T], *arguments: Any) -> T:
        with self.borrow() as child:
            try:
                return child.call(function, *arguments)
            except ChildError as error:
                raised: BaseException = error
                with suppress(Exception):  # it crashed, or its exception cannot be rebuilt
                    raised = pickle.loads(error.raised)
                if error.details:
                    raised.add_note(f"In the child process:\n{error.details}")
                raise raised from None
