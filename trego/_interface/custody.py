"""Keep one process from saving over the evaluations of another."""

import hashlib
import os
import time
from collections.abc import Callable
from contextlib import suppress
from os.path import expanduser
from pathlib import Path

import numpy as np

from .._base.files import DamagedFileError
from .._base.locks import FileInUseError, sole_use
from .._problem.history import History
from .checkpoint import read_checkpoint

_PATIENCE = 2.0  # seconds, for another process that is only saving

_last_written: dict[tuple[int, Path], bytes] = {}  # the digest of what each process left in a file


def checkpoint_path(given: str | os.PathLike[str]) -> Path:
    """Absolute, as the user's function may change the folder."""
    return Path(expanduser(given)).absolute()


class Custody:
    """Of the files of one `Optimizer`, which holds no lock between two saves."""

    def __init__(self) -> None:
        self._since, self._known = time.time(), set[Path]()

    def note(self, path: Path) -> None:
        self._known.add(path)

    def save(self, path: Path, history: History, write: Callable[[Path], None]) -> None:
        with sole_use(path, patience=_PATIENCE):
            if lacking := self._would_lose(path, history):
                raise FileInUseError(
                    f"{path} holds {lacking} evaluations that another process has added; "
                    "save to another file, or load that one and tell it yours"
                )
            write(path)
            note_written(path)
        self.note(path)

    def _would_lose(self, path: Path, history: History) -> int:
        """A file from before this optimizer, or from this process, is replaced on purpose."""
        with suppress(OSError, DamagedFileError):
            is_shared = path in self._known or path.stat().st_mtime > self._since
            if is_shared and _digest(path) != _last_written.get((os.getpid(), path)):
                return len(
                    _evaluations(read_checkpoint(path).state.history) - _evaluations(history)
                )
        return 0


def note_written(path: Path) -> None:
    with suppress(OSError):
        _last_written[os.getpid(), path] = _digest(path)


def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def _evaluations(history: History) -> set[bytes]:
    return {row.tobytes() for row in np.column_stack([history.xs, history.fs])}
