"""Compile with numba, once: cached in the user's cache folder, never in site-packages."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core import event
from numba.core.codegen import get_host_cpu_features

F = TypeVar("F", bound=Callable[..., Any])

INVENTORY = "inventory.json"  # the size and checksum of each file in the cache, written last


def _cache_folder() -> str | None:
    """Return a writable folder for the cache, or None if there is none.

    Its name is a digest of all that the machine code depends on, so no two builds share a file.
    """
    # numba misses a change to a callee in another file, so the name covers all of them.
    sources = [
        (str(path), path.stat().st_mtime, path.read_bytes())
        for path in sorted(Path(__file__).parent.glob("*.py"))
    ]
    processor = [
        binding.get_process_triple(),
        numba.config.CPU_NAME or binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES or get_host_cpu_features(),
    ]
    key = repr([sources, processor, sys.version, numba.__version__])
    digest = hashlib.sha256(key.encode()).hexdigest()[:16]
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    folder = Path(numba.config.CACHE_DIR or Path(user_cache, "trego"), f"compiled-{digest}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return _writable_copy(folder)
    return str(folder)


def _writable_copy(folder: Path) -> str | None:
    """Copy a complete but read-only cache, as in a container's image, to a temporary folder.

    That is needed because numba reads no cache that it cannot write to. Return the copy's path, or
    None if there is no complete cache to copy.
    """
    try:
        (folder / INVENTORY).read_bytes()
        copy = tempfile.mkdtemp(prefix="trego-")
        atexit.register(shutil.rmtree, copy, ignore_errors=True)
        for path in (path for path in folder.rglob("*") if path.is_file()):
            place = Path(copy, path.relative_to(folder))
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, place)
    except OSError:
        return None
    return copy


CACHE_FOLDER = _cache_folder()


def compiled(function: F) -> F:
    return _compile(function)


def exact(function: F) -> F:
    """Compile without fast math, for code that meets NaN and infinity or must round like numpy."""
    return _compile(function, fastmath=False)


def inner(function: F) -> F:
    """Compile a function that only compiled code calls, which saves building a Python wrapper."""
    return _compile(function, no_cpython_wrapper=True)


def _compile(function: F, **options: bool) -> F:
    jit = numba.njit(
        cache=CACHE_FOLDER is not None,
        error_model="numpy",
        no_cfunc_wrapper=True,
        **{"fastmath": {"reassoc", "contract", "nsz", "arcp"}} | options,
    )
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, CACHE_FOLDER
    try:
        return cast(F, jit(function))
    finally:
        numba.config.CACHE_DIR = users_folder


class _CompilationNotice(event.Listener):  # type: ignore[misc]
    given = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.given and module.startswith(__package__):
            self.given = True
            kept = (
                f"once, into {CACHE_FOLDER}" if CACHE_FOLDER else "(set XDG_CACHE_HOME to keep it)"
            )
            print(f"trego: compiling the numerical code {kept} ...", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompilationNotice())
