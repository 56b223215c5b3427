"""Compile the part of the numerical code that a call needs, in child processes.

Freshly compiled code can round differently from the same code loaded from the cache. The first
run on a machine would then be the one run that its seed does not repeat.
"""

import atexit
import gc
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

from .._base.locks import locked

# Each part has the modules for one or two processes, which take about equally long.
PARTS = (
    ("acquisition boxes neighbours values", "fit likelihood posterior metric adaptation"),
    ("outliers", "outputs"),
    ("power_series", "gauss_newton correlations shapes"),
    ("hypervolume",),
)
_CHILD = f"import sys; from {__name__} import compile_here; compile_here(*sys.argv[1:])"

destination: Path | None = None  # in a child that compiles, where the code goes


def compile_elsewhere(module: str, usual: Path, is_done: Callable[[Path], object]) -> Path | None:
    """Compile the module's part, and return the folder that has it.

    Return None in such a child, or if none can run. numba then compiles in this process.
    """
    if destination or getattr(sys, "frozen", False):
        return None
    place = next(place for place, part in enumerate(PARTS) if module in " ".join(part).split())
    with suppress(OSError, subprocess.CalledProcessError):
        folder = _writable(usual)
        with locked(folder / f"{place}.lock"):
            if not is_done(folder):
                kept = (
                    f"once, into {folder}" if folder == usual else "(set XDG_CACHE_HOME to keep it)"
                )
                print(
                    f"trego: compiling the numerical code {kept} ...", file=sys.stderr, flush=True
                )
                _run_children(folder, PARTS[place])
        return folder
    return None


def compile_here(folder: str, modules: str) -> None:
    global destination
    destination = Path(folder)
    gc.disable()  # it would take a tenth of the time, in a process that soon ends
    for module in (import_module(f"{__package__}.{name}") for name in modules.split()):
        for function in vars(module).values():
            signature = getattr(getattr(function, "_cache", None), "signature", None)
            if signature and function.__module__ == module.__name__:
                function.compile(signature)


def _run_children(folder: Path, part: tuple[str, ...]) -> None:
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}

    def run(modules: str) -> None:
        command = [sys.executable, "-P", "-c", _CHILD, str(folder), modules]
        subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, check=True)

    with ThreadPoolExecutor() as threads:
        list(threads.map(run, part))


@cache
def _writable(folder: Path) -> Path:
    """Return the folder, or else one that lasts as long as this process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        folder = Path(tempfile.mkdtemp(prefix="trego-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
