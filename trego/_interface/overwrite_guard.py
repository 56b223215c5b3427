"""Keep a save from losing what its file holds."""

import hashlib
import itertools
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from os.path import expanduser
from pathlib import Path

from .._base.files import DamagedFileError, write_atomically
from .._base.locks import FileInUseError, sole_use
from .._base.types import Array
from .._base.warn import warn
from .._problem.history import History
from .checkpoint import read_checkpoint

_PATIENCE = 2.0  # seconds to wait, in case another process is only saving to the file

_last_written: dict[tuple[int, Path], bytes] = {}  # the digest of what each process left in a file


def checkpoint_path(given: str | os.PathLike[str]) -> Path:
    """Return the absolute path, since the user's function may change the working folder."""
    return Path(expanduser(given)).absolute()


class OverwriteGuard:
    """The guard on the files of one `Optimizer`, which holds no lock between two saves."""

    def __init__(self) -> None:
        self._since, self._known = time.time(), set[Path]()
        self._withdrawn: Counter[bytes] = Counter()
        self._own: dict[Path, bytes] = {}  # the digest of what this guard last wrote to each file

    def note(self, path: Path) -> None:
        self._known.add(path)

    def note_withdrawn(self, evaluations: Iterable[Array]) -> None:
        self._withdrawn.update(row.tobytes() for row in evaluations)

    def save(self, path: Path, history: History, write: Callable[[Path], None]) -> None:
        with sole_use(path, patience=_PATIENCE):
            loss = self._loss(path, history)
            kept = _keep_a_copy(path) if loss else None
            write(path)
            note_written(path)
            self._own[path] = _last_written.get((os.getpid(), path), b"")
        self.note(path)
        if kept:
            warn(f"{path} {loss}, and is kept as {kept}")

    def _loss(self, path: Path, history: History) -> str:
        """Say what a save over the file would lose, if anything.

        Raise an error if that is another process's work.
        """
        if not path.is_file() or not path.stat().st_size or _digest(path) == self._own.get(path):
            return ""
        try:
            stored = _evaluations(read_checkpoint(path).state.history)
        except DamagedFileError:
            return "was no checkpoint, or a damaged one"
        lacking = (stored - _evaluations(history) - self._withdrawn).total()
        if lacking and self._is_anothers(path):
            raise FileInUseError(
                f"{path} holds {lacking} evaluations that another process has added; "
                "save to another file, or load that one and tell it yours"
            )
        return f"held {lacking} evaluations that this optimizer lacks" if lacking else ""

    def _is_anothers(self, path: Path) -> bool:
        """Return whether another process has written the file since this optimizer began."""
        is_shared = path in self._known or path.stat().st_mtime > self._since
        return is_shared and _digest(path) != _last_written.get((os.getpid(), path))


def _keep_a_copy(path: Path) -> Path:
    names = (path.with_name(f"{path.stem}.earlier-{k}{path.suffix}") for k in itertools.count(1))
    copy = next(name for name in names if not name.exists())
    write_atomically(copy, path.read_bytes(), durable=True, is_sole_writer=True)
    return copy


def note_written(path: Path) -> None:
    with suppress(OSError):
        _last_written[os.getpid(), path] = _digest(path)


def _digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes()).digest()


def _evaluations(history: History) -> Counter[bytes]:
    return Counter(row.tobytes() for row in history.as_told)
