"""Note the files that a user's code reads, modules and data alike, so that an edit is noticed.

Python reports every file that it opens. It cannot report what a C library or another program does.
"""

import importlib.util
import os
import re
import stat
import sys
import sysconfig
import time
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import trego
from trego._base.files import cache_folder, content_digest, write_atomically
from trego._base.privacy import hidden_name
from trego._evaluators.child import SCRATCH_VARIABLE

from .fingerprints import of_source

_MOST_FILES = 1000
_LIBRARY_FOLDERS = {"site-packages", "dist-packages", ".cache", ".config"}
_SYSTEM_FOLDERS = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share", "/System")


class Reader(NamedTuple):
    folder: str
    place: str
    package: str  # the code's own package, whose files are watched even if it is installed


class _Watch:
    def __init__(self) -> None:
        self.reader: Reader | None = None
        self.since = time.time_ns()
        self.inputs: dict[Reader, dict[Path, str]] = defaultdict(dict)
        self.outputs: set[Path] = set()

    def hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event in ("open", "ctypes.dlopen") and (reader := self.reader):
            self.reader = None  # so that the hook ignores the files that it opens itself
            try:
                with suppress(OSError, TypeError, ValueError):
                    flags = arguments[2] if event == "open" else os.O_RDONLY
                    self._note(reader, _source_of(arguments[0]), flags)
            finally:
                self.reader = reader

    def _note(self, reader: Reader, path: Path, flags: int) -> None:
        inputs = self.inputs[reader]
        if path in self.outputs or not _is_the_users(path, reader):
            return
        if flags & (os.O_WRONLY | os.O_RDWR) or (status := path.stat()).st_mtime_ns > self.since:
            self.outputs.add(path)  # written by the code, or by a program that it runs
        elif stat.S_ISREG(status.st_mode) and (path in inputs or len(inputs) < _MOST_FILES):
            inputs[path] = digest_of(path)


_watch = _Watch()


def start_job() -> None:
    """Start watching the files that a new job opens.

    Call this only in a child, since a process can never remove an audit hook.
    """
    _listen()
    _watch.since = time.time_ns()


@cache
def _listen() -> None:
    sys.addaudithook(_watch.hear)


def credit(reader: Reader | None) -> None:
    _watch.reader = reader


def read_by(reader: Reader) -> dict[str, str]:
    inputs = (item for item in _watch.inputs[reader].items() if item[0] not in _watch.outputs)
    return {name_of(os.path.relpath(path, reader.folder)): digest for path, digest in inputs}


@cache
def name_of(relative: str) -> str:
    """Return the name under which a file is stored. The user's cache keeps a hidden one's path."""
    if (name := hidden_name(relative)) != relative:
        with suppress(OSError):
            _note_of(name).parent.mkdir(parents=True, exist_ok=True)
            write_atomically(_note_of(name), os.fsencode(relative))
    return name


def is_in_library(name: str) -> bool:
    return name.startswith("library:") or not _LIBRARY_FOLDERS.isdisjoint(Path(name).parts)


def changed_files(digests: Mapping[str, str], folder: str) -> list[str]:
    """Return the names of the files whose content no longer matches their digest.

    A missing file does not count, since it may only have moved.
    """
    changed = []
    for name, digest in digests.items():
        with suppress(OSError):
            is_hidden = name.startswith(("outside:", "library:"))
            path = Path(folder, os.fsdecode(_note_of(name).read_bytes()) if is_hidden else name)
            # Before format 4, a module too had the digest of its bytes.
            if digest != digest_of(path) and digest != content_digest(path):
                changed.append(name)
    return changed


def digest_of(path: Path) -> str:
    """Return a digest of a file, in which a module's comments and layout do not count."""
    digest = content_digest(path)
    return _of_module(path, digest) if path.suffix == ".py" else digest


@lru_cache(maxsize=4 * _MOST_FILES)
def _of_module(path: Path, digest: str) -> str:
    with suppress(SyntaxError, ValueError):
        return of_source(path.read_bytes())
    return digest


def _note_of(name: str) -> Path:
    return cache_folder() / "watched" / re.sub(r"\W", "-", name)


def _source_of(opened: Any) -> Path:
    """Return the absolute path of an opened file, or of its source if it is a .pyc file.

    An import may read a module's bytecode without opening the source.
    """
    name = os.path.abspath(os.fsdecode(opened))  # noqa: PTH100 (links stay, as the user sees them)
    return Path(importlib.util.source_from_cache(name) if name.endswith(".pyc") else name)


def _is_the_users(path: Path, reader: Reader) -> bool:
    if path.is_relative_to(reader.folder):
        parts = path.relative_to(reader.folder).parts
    elif any(map(path.is_relative_to, _SYSTEM_FOLDERS)) and reader.package not in path.parts:
        return False
    else:
        parts = path.parts
    if any(map(path.is_relative_to, _harness_folders())) or "__pycache__" in parts:
        return False
    if _LIBRARY_FOLDERS.intersection(parts):
        return reader.package in parts or f"{reader.package}.py" in parts
    return not path.is_relative_to(sysconfig.get_path("stdlib"))


@cache
def _harness_folders() -> list[Path]:
    own = [Path(trego.__file__).parent, Path(__file__).parents[1], cache_folder()]
    own += [Path(os.environ["NUMBA_CACHE_DIR"])] if os.environ.get("NUMBA_CACHE_DIR") else []
    return [*own, Path(os.environ[SCRATCH_VARIABLE])] if SCRATCH_VARIABLE in os.environ else own
