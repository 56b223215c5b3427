"""A user's function, named as `package.module:function` or `file.py:function`."""

import atexit
import hashlib
import importlib
import os
import shutil
import sys
import tempfile
from dataclasses import dataclass, field
from functools import cache
from os.path import expanduser
from pathlib import Path
from types import ModuleType
from typing import Any

from ._errors import UsageError

SCRATCH_VARIABLE = "TREGO_SCRATCH"  # a folder that whoever started this process will remove


@dataclass(frozen=True, kw_only=True)
class UsersCode:
    target: str
    import_from: str
    source: bytes | None = field(default=None, repr=False)  # it travels, as no disk may be shared

    @classmethod
    def find(cls, reference: str, base: Path, what: str) -> "UsersCode":
        place, _, function = reference.rpartition(":")
        if not place or not function.isidentifier():
            raise UsageError(
                f"your own {what} is package.module:function or file.py:function; got {reference!r}"
            )
        if not place.lower().endswith(".py"):
            return cls(target=reference, import_from=str(base.resolve()))
        try:
            path = (base / expanduser(place)).resolve()
            source = path.read_bytes()
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", error)
            raise UsageError(f"cannot read the {what} file {base / place}: {reason}") from None
        return cls(target=f"{path.name}:{function}", import_from=str(path.parent), source=source)

    @property
    def function_name(self) -> str:
        return self.target.rpartition(":")[2]

    @property
    def sha256(self) -> str | None:
        return None if self.source is None else hashlib.sha256(self.source).hexdigest()

    def load(self) -> Any:
        if self.import_from not in sys.path:
            sys.path.insert(0, self.import_from)
        place = self.target.rpartition(":")[0]
        if self.source is None:
            return getattr(importlib.import_module(place), self.function_name)
        module = _module_from_source(str(Path(self.import_from, place)), self.source)
        return getattr(module, self.function_name)


@cache
def _module_from_source(filename: str, source: bytes) -> ModuleType:
    """Through a real file on the path, so that processes which the code starts can import it."""
    name = f"_trego_code_{hashlib.sha256(os.fsencode(filename) + source).hexdigest()[:12]}"
    text = f"__file__ = {filename!a}\nexec(compile({source!r}, __file__, 'exec'))\n"
    (_importable_folder() / f"{name}.py").write_text(text, "ascii")
    importlib.invalidate_caches()
    return importlib.import_module(name)


@cache
def _importable_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="trego-", dir=os.environ.get(SCRATCH_VARIABLE))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    sys.path.append(folder)
    return Path(folder)
