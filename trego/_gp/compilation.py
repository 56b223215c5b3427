"""Fill numba's cache from another process, so that every run uses the cached code.

Freshly compiled code can round differently from the same code loaded from the cache. The first
run on a machine would then be the one run that its seed does not repeat.
"""

import json
import os
import subprocess
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path

from .._base.files import write_atomically
from .._base.locks import locked
from . import jit
from .jit import INVENTORY

_CHILD = """
from trego._gp import compilation
from trego._interface.warm_up import warm_up
compilation.is_the_compiler = True
warm_up()
"""

is_the_compiler = False


@cache
def ensure_compiled() -> None:
    """Fill the cache from a child process, unless it is already complete.

    Where there is no cache, or no child can run, numba still compiles on first use.
    """
    if is_the_compiler or jit.CACHE_FOLDER is None:
        return
    folder = Path(jit.CACHE_FOLDER)
    if _is_whole(folder):
        return
    with suppress(OSError, subprocess.CalledProcessError), locked(folder / "lock"):
        if not _is_whole(folder):
            _rebuild(folder)


def _rebuild(folder: Path) -> None:
    for path in _files(folder):
        if not _is_readable(path) or (folder / INVENTORY).exists():
            path.unlink()
    (folder / INVENTORY).unlink(missing_ok=True)
    if not getattr(sys, "frozen", False):
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        subprocess.run([sys.executable, "-P", "-c", _CHILD], env=environment, check=True)
        inventory = {str(path.relative_to(folder)): _summary(path) for path in _files(folder)}
        write_atomically(folder / INVENTORY, json.dumps(inventory).encode())


def _is_whole(folder: Path) -> bool:
    try:
        for name, stored in json.loads((folder / INVENTORY).read_bytes()).items():
            found = _summary(folder / name)
            has_grown = found[0] > stored[0] and _is_readable(folder / name)  # as an index may
            if found != stored and not has_grown:
                return False
    except (OSError, ValueError):
        return False
    return True


def _files(folder: Path) -> list[Path]:
    return sorted(folder.rglob("*.nb[ic]"))


def _summary(path: Path) -> list[int]:
    content = path.read_bytes()
    return [len(content), zlib.crc32(content)]


def _is_readable(path: Path) -> bool:
    """Return whether a cache file holds whole pickles: two for an index, and one for code."""
    import pickletools

    with path.open("rb") as stream:
        try:
            for _ in range(2 if path.suffix == ".nbi" else 1):
                list(pickletools.genops(stream))
        except ValueError:
            return False
    return True
