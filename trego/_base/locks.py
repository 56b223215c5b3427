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

# The markers that this process holds. Over NFS, a file lock does not keep out its own process.
_held: set[tuple[int, Path]] = set()
_held_lock = threading.Lock()
_open_markers: set[IO[bytes]] = set()


class FileInUseError(RuntimeError):
    """Another run writes to this file."""


class ThreadLock:
    """A re-entrant lock whose holder can be pickled or copied. The copy gets its own lock."""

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
    """Keep other runs from using `path`, after waiting up to `patience` seconds for them.

    The system frees the lock when its process dies.
    """
    digest = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:16]
    with locked(path.parent.resolve() / f".{digest}.lock", patience, path):
        yield


@contextmanager
def locked(marker: Path, patience: float = math.inf, path: Path | None = None) -> Iterator[None]:
    """Hold a lock on the file `marker`, which stands for `path` in error messages.

    On a file system without locks, this keeps no other process out.
    """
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
    """Lock the marker with `flock`, and remove the file afterwards.

    A forked child lets go of the lock, so that no orphan can keep it.
    """
    import fcntl

    while True:
        with marker.open("ab") as stream:
            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:  # other errors come from a file system that has no locks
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
