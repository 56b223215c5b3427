"""Locks: among the threads that share an object, and among the processes that share a file."""

import hashlib
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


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
    """Hold a lock on the file `marker`, which stands for `path` in error messages."""
    from filelock import FileLock, Timeout  # it is slow to import, and most runs lock nothing

    lock, path = FileLock(marker, patience), path or marker
    try:
        marker.parent.stat()  # filelock would make a folder that the user has misspelt
        lock.acquire()
    except Timeout:
        raise FileInUseError(
            f"{path} is in use by another run; wait for it, or use another file"
        ) from None
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    try:
        yield
    finally:
        with suppress(OSError):  # a waiter sees that the file is gone, and makes a new one
            marker.unlink()
        lock.release()
