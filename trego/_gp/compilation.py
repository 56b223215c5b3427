"""Fill numba's cache from another process, so that every run uses the cached code.

Freshly compiled code can round differently from the same code loaded from the cache. The first
run on a machine would then be the one run that its seed does not repeat.
"""

import hashlib
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding

from . import jit

_CHILD = """
from trego._gp import compilation
from trego._interface.warm_up import warm_up
compilation.is_the_compiler = True
warm_up()
"""

is_the_compiler = False


@cache
def ensure_compiled() -> None:
    """Where there is no cache, or no child can run, numba still compiles on first use."""
    if is_the_compiler or jit.CACHE_FOLDER is None or getattr(sys, "frozen", False):
        return
    # All that makes numba disown a cached function.
    sources = sorted(Path(jit.__file__).parent.glob("*.py"))
    stamps = [(str(path), path.stat().st_mtime) for path in sources]
    key = repr([stamps, sys.version, numba.__version__, binding.get_host_cpu_features().flatten()])
    done = Path(jit.CACHE_FOLDER, f"done-{hashlib.sha256(key.encode()).hexdigest()[:16]}")
    if done.exists():
        return
    from filelock import FileLock

    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    try:
        with FileLock(done.with_suffix(".lock")):
            if not done.exists():
                subprocess.run([sys.executable, "-P", "-c", _CHILD], env=environment, check=True)
                done.touch()
    except (OSError, subprocess.CalledProcessError):
        return
