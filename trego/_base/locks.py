"""Locks: among the threads that share an object, and among the processes that share a file."""

import errno
import hashlib
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

_RETRY_SECONDS = 0.02

_held: set[tuple[int, Path]] = set()  # a process cannot lock itself out of a file
_held_lock = threading.Lock()


class FileInUseError(RuntimeError):
    """Another run writes to this file."""


class ThreadLock:
    """Re-entrant. An object that holds one can be pickled or copied, and the copy has its own."""

    def __init__(self) -> None:
        self._lock = threading.RLock()

    def __enter__(self) -> None:
        self._lock.acquire()

    def __exit__(self, *error: object) -> None:
        self._lock.release()

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return ThreadLock, ()


@contextmanager
def sole_use(path: Path, *, patience: float) -> Iterator[None]:
    """The system frees the lock when its process dies. `patience` is in seconds."""
    digest = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]
    marker, deadline = path.parent.resolve() / f".{digest}.lock", time.monotonic() + patience
    while True:
        with ExitStack() as stack:
            try:
                stack.enter_context(_within_this_process(marker))
                stack.enter_context(_among_processes(marker))
            except (BlockingIOError, TimeoutError):
                pass
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from None
            else:
                yield
                return
        if time.monotonic() >= deadline:
            raise FileInUseError(
                f"{path} is in use by another run; wait for it, or use another file"
            )
        time.sleep(_RETRY_SECONDS)


@contextmanager
def _within_this_process(marker: Path) -> Iterator[None]:
    key = os.getpid(), marker
    with _held_lock:
        if key in _held:
            raise BlockingIOError
        _held.add(key)
    try:
        yield
    finally:
        _held.remove(key)


def _among_processes(marker: Path) -> AbstractContextManager[object]:
    if sys.platform == "win32":
        from filelock import FileLock

        return FileLock(marker, timeout=0)
    return _record_lock(marker)


@contextmanager
def _record_lock(marker: Path) -> Iterator[None]:
    """Unlike filelock's, a forked child does not inherit it, so no orphan can keep it."""
    import fcntl

    while True:
        with marker.open("ab") as stream:
            try:
                fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:  # any other comes from a file system that has no locks
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise BlockingIOError from None
            if not os.fstat(stream.fileno()).st_nlink:  # its last holder has just removed it
                continue
            try:
                yield
                return
            finally:
                with suppress(OSError):
                    marker.unlink()
