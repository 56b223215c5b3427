"""Locks: among the threads that share an object, and among the processes that share a file."""

import errno
import hashlib
import math
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO

_RETRY_SECONDS = 0.02

_held: set[tuple[int, Path]] = set()  # over NFS, a process cannot lock itself out
_held_lock = threading.Lock()
_open_markers: set[IO[bytes]] = set()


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
    with locked(path.parent.resolve() / f".{digest}.lock", patience, path):
        yield


@contextmanager
def locked(marker: Path, patience: float = math.inf, path: Path | None = None) -> Iterator[None]:
    """`path` is what the marker stands for. A file system without locks keeps nobody out."""
    path, deadline = path or marker, time.monotonic() + patience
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
    return _file_lock(marker)


@contextmanager
def _file_lock(marker: Path) -> Iterator[None]:
    """It leaves no file behind, and a forked child lets go of it, so no orphan can keep it."""
    import fcntl

    while True:
        with marker.open("ab") as stream:
            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:  # any other comes from a file system that has no locks
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    raise BlockingIOError from None
            if not os.fstat(stream.fileno()).st_nlink:  # its last holder has just removed it
                continue
            _open_markers.add(stream)
            try:
                yield
                return
            finally:
                _open_markers.discard(stream)
                with suppress(OSError):
                    marker.unlink()


def _let_go() -> None:
    while _open_markers:
        _open_markers.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_let_go)
