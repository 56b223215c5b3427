"""The compiled functions, a file each, in the user's cache folder.

numba's own cache goes by the paths and times of files, so every new environment would compile
again. It also misses a change to a callee in another file.
"""

import gzip
import hashlib
import pickle
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.core.caching import NullCache
from numba.core.codegen import get_host_cpu_features
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

from .._base.files import cache_folder, write_atomically
from .._base.types import Array, Indices, Mask
from . import compilation

Signature = tuple[Any, ...]

_SCALARS = {float: types.float64, int: types.int64, bool: types.boolean}
_ELEMENTS = {Array: types.float64, Indices: types.intp, Mask: types.boolean}


def folder_for_this_build() -> Path:
    """Return a folder that is named after all that the machine code depends on."""
    sources = [
        (path.name, path.read_bytes()) for path in sorted(Path(__file__).parent.glob("*.py"))
    ]
    processor = [
        binding.get_process_triple(),
        numba.config.CPU_NAME or binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES or get_host_cpu_features(),
    ]
    versions = [sys.version_info[:2], *(each.__version__ for each in (numba, llvmlite, np))]
    digest = hashlib.sha256(repr([sources, processor, versions]).encode()).hexdigest()[:16]
    return Path(numba.config.CACHE_DIR or cache_folder(), f"compiled-{digest}")


usual_folder = cache(folder_for_this_build)


class KernelCache(NullCache):  # type: ignore[misc]
    """What numba asks before it compiles a function, and gives the result afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._module = function.__module__.rpartition(".")[2]
        self._name = f"{self._module}.{function.__name__}.gz"

    @property
    def signature(self) -> Signature:
        hints = get_type_hints(self._function, include_extras=True)
        return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")

    def load_overload(self, signature: Signature, context: Any) -> Any:
        if tuple(signature) != self.signature:
            return None
        if not (stored := self._read(compilation.destination or usual_folder())):
            folder = compilation.compile_elsewhere(self._module, usual_folder(), self._read)
            stored = self._read(folder) if folder else None
        context.refresh()
        return stored and CompileResult._rebuild(context, *pickle.loads(stored))

    def save_overload(self, signature: Signature, result: Any) -> None:
        if compilation.destination and tuple(signature) == self.signature:
            content = gzip.compress(dumps(result._reduce()), 1)  # its checksum shows any damage
            write_atomically(compilation.destination / self._name, content)

    def _read(self, folder: Path) -> bytes | None:
        with suppress(OSError, EOFError, zlib.error):
            return gzip.decompress((folder / self._name).read_bytes()) or None
        return None


def _numba_type(hint: Any) -> Any:
    """Translate an annotation. One with a number has so many dimensions, or members."""
    hint, count = get_args(hint) if get_origin(hint) is Annotated else (hint, 1)
    if hint in _ELEMENTS:
        return types.Array(_ELEMENTS[hint], count, "C")
    if get_origin(hint) is tuple:
        return types.UniTuple(_numba_type(get_args(hint)[0]), count)
    if hint in _SCALARS:
        return _SCALARS[hint]
    members = get_type_hints(hint, include_extras=True).values()
    return types.BaseTuple.from_types(list(map(_numba_type, members)), hint)
