import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from trego._gp import compilation, jit

RUN = "print(trego.minimize(lambda x: np.sin(9 * x).sum(), [(0, 1)] * 5, 60, seed=0).fs.tolist())"
OTHER_RUNS = """
from scipy.optimize import LinearConstraint
def measured(x):
    return np.nan if x[0] > 3.5 else (np.sin(x).sum(), [x[1] - 2, -x[0]])
for variant in ("gl1-4", "locGP", "plus", trego.Settings(local_search="quadratic")):
    for noisy in (False, True):
        options = dict(noisy=noisy, integrality=[1, 0], constraints=LinearConstraint([1, 1], ub=7))
        trego.minimize(measured, [(0, 4)] * 2, 30, variant, 0, outcome_constraints=2, **options)
        trego.minimize(lambda x: np.sin(9 * x).sum(), [(0, 1)], 30, variant, 0, noisy=noisy)
import gc, numba, pathlib
functions = [f for f in gc.get_objects() if isinstance(f, numba.core.registry.CPUDispatcher)]
ours = [f for f in functions if f.py_func.__module__.startswith("trego")]
assert not [f for f in ours if f.stats.cache_misses], "the warm-up misses these"
cache = pathlib.Path(trego._gp.jit.CACHE_FOLDER)
assert not [f for f in ours if not any(cache.rglob(f"*.{f.__name__}-*.nbi"))], "and these"
"""


def python(code, **variables):
    arguments = [sys.executable, "-c", f"import numpy as np, trego\n{code}"]
    done = subprocess.run(arguments, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def cache(tmp_path):
    """A copy of the one that the tests use."""
    return shutil.copytree(jit.CACHE_FOLDER, tmp_path / "trego" / Path(jit.CACHE_FOLDER).name)


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again_once_and_that_run_equals_later_ones(cache, tmp_path):
    max(cache.rglob("*.nbc"), key=lambda path: path.stat().st_size).write_bytes(b"")
    first, second = (python(RUN + more, XDG_CACHE_HOME=str(tmp_path)) for more in (OTHER_RUNS, ""))
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")
    assert first.stdout == second.stdout


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc", "inventory.json"])
@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: bytes(len(b)), lambda b: b[:-1] + b"xx"],
)
def test_any_damage_to_the_cache_is_noticed(pattern, damage, cache):
    assert compilation._is_whole(cache)
    listed = [cache / name for name in json.loads((cache / "inventory.json").read_text())]
    path = next(path for path in (*listed, cache / "inventory.json") if path.match(pattern))
    path.write_bytes(damage(path.read_bytes()))
    assert not compilation._is_whole(cache)


def test_another_processor_has_a_cache_of_its_own(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    folders = {jit._cache_folder()}
    for name in ("CPU_NAME", "CPU_FEATURES"):
        monkeypatch.setattr(jit.numba.config, name, "other")
        folders.add(jit._cache_folder())
    assert len(folders) == 3


def test_a_lapack_with_64_bit_integers_works():
    """numpy's own OpenBLAS is one, and stands in for scipy's."""
    libraries = sorted(Path(np.__file__).parents[1].glob("numpy.libs/libscipy_openblas64_*"))
    if not libraries:
        pytest.skip("numpy has no such library here")
    code = f"""if True:
        import ctypes, numba.extending
        library = ctypes.CDLL({str(libraries[0])!r})
        numba.extending.get_cython_function_address = lambda module, name: ctypes.cast(
            library[f"scipy_{{name}}_64_"], ctypes.c_void_p
        ).value
        for variant in ("gl1-4", "plus"):
            assert trego.minimize(lambda x: x @ x, [(-1, 2)] * 2, 30, variant, 0).fun < 1e-4
    """
    assert python(code).stderr == ""


def test_a_complete_cache_in_a_read_only_home_is_used(cache, tmp_path):
    refusing = (
        "import tempfile; make = tempfile.TemporaryFile\n"
        "def refuse(dir=None, **options):\n"
        f"    if str(dir).startswith({str(tmp_path)!r}): raise PermissionError\n"
        "    return make(dir=dir, **options)\n"
        "tempfile.TemporaryFile = refuse\n"  # as root may write anywhere
    )
    assert python(refusing + RUN, XDG_CACHE_HOME=str(tmp_path)).stderr == ""


def test_a_file_system_without_locks_does_not_stop_the_compilation(tmp_path, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOSYS, "Function not implemented")

    rebuilt = []
    monkeypatch.setattr("fcntl.flock", no_locks)
    monkeypatch.setattr(jit, "CACHE_FOLDER", str(tmp_path))
    monkeypatch.setattr(compilation, "_rebuild", rebuilt.append)
    compilation.ensure_compiled.__wrapped__()
    assert rebuilt == [tmp_path]
