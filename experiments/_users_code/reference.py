"""A user's function or class, named as `package.module:name` or `file.py:name`."""

import hashlib
import importlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from os.path import expanduser
from pathlib import Path
from types import ModuleType
from typing import Any

from .._errors import UsageError, unknown
from . import namespaces
from .fingerprints import of_source
from .modules import module_from_source
from .sources import Reader, changed_files, credit, name_of, read_by


@dataclass(frozen=True, kw_only=True)
class UsersCode:
    target: str
    import_from: str
    package: str = ""  # of a module or a callable, whose files are watched wherever they are
    source: bytes | None = field(default=None, repr=False)  # sent, as workers may lack the file
    loaded_files: Mapping[str, str] = field(default_factory=dict, compare=False)  # with digests

    @classmethod
    def find(cls, reference: str, base: Path, what: str) -> "UsersCode":
        place, _, name = reference.rpartition(":")
        if not place or not all(part.isidentifier() for part in name.split(".")):
            raise UsageError(
                f"your own {what} is package.module:function or file.py:function; got {reference!r}"
            )
        if not place.lower().endswith(".py"):
            return cls(
                target=reference, import_from=str(base.resolve()), package=place.partition(".")[0]
            )
        try:
            path = (base / expanduser(place)).resolve()
            source = path.read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise UsageError(f"cannot read the {what} file {base / place}: {reason}") from None
        return cls(target=f"{path.name}:{name}", import_from=str(path.parent), source=source)

    @property
    def place(self) -> str:
        """The file's name, or the module's."""
        return self.target.rpartition(":")[0]

    @property
    def function_name(self) -> str:
        return self.target.rpartition(":")[2]

    @property
    def sha256(self) -> str | None:
        return None if self.source is None else hashlib.sha256(self.source).hexdigest()

    @cached_property
    def digest(self) -> str:
        """What the code's own file means, whatever its comments. `sources` has the others."""
        return self.target + of_source(self.source or b"")

    @property
    def origin(self) -> Hashable:
        """Codes may share a process only if this is equal, as an import may change the process."""
        return self.import_from, self.place, self.package

    def load_whole(self) -> Any:
        """Return the target, or the class whose method it is."""
        return self.load(self.function_name.partition(".")[0])

    def has_changed(self, digests: Mapping[str, str]) -> bool:
        return bool(changed_files(digests, self.import_from))

    def read_in_runs(self, digests: Mapping[str, str]) -> dict[str, str]:
        """Leave out the files that load with the code, for which its fingerprint speaks."""
        named = ((name_of(name), digest) for name, digest in digests.items())
        return {name: digest for name, digest in named if name not in self.loaded_files}

    def load(self, name: str | None = None) -> Any:
        """Import and return the target, or else the attribute `name` of the target's module."""
        with self.running():
            found: Any = self._module()
        for part in (name or self.function_name).split("."):
            if not hasattr(found, part):
                raise unknown(f"attribute of {self.place}", part, _own_names(found))
            found = getattr(found, part)
        return found

    def running(self) -> "Running":
        """Return a context in which imports find this code's helpers, and its reads are noted."""
        return Running(self)

    def enter_folder(self) -> None:
        namespaces.enter(self.import_from)

    def sources(self) -> dict[str, str]:
        """Return the digests of the other files that this code has read in this process.

        The keys are paths relative to the code's folder.
        """
        return read_by(self._reader)

    @property
    def _reader(self) -> Reader:
        return Reader(self.import_from, self.place or self.target, self.package)

    def _module(self) -> ModuleType:
        if self.source is None:
            return importlib.import_module(self.place)
        return module_from_source(Path(self.import_from, self.place), self.source)


_running: list[UsersCode] = []  # the innermost last: a solver calls a problem


class Running:
    def __init__(self, code: UsersCode) -> None:
        self._code = code

    def __enter__(self) -> None:
        _running.append(self._code)
        _switch_to(self._code)

    def __exit__(self, *error: object) -> None:
        _running.pop()
        _switch_to(_running[-1] if _running else None)


def _switch_to(code: UsersCode | None) -> None:
    credit(code._reader if code else None)
    if code:
        code.enter_folder()


def _own_names(holder: Any) -> list[str]:
    module = holder.__name__ if isinstance(holder, ModuleType) else holder.__module__
    public = ((name, getattr(holder, name, None)) for name in dir(holder) if name[0] != "_")
    own = [
        n for n, value in public if callable(value) and getattr(value, "__module__", "") == module
    ]
    return own or ["the functions that you define there"]
