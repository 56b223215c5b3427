import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import trego
from trego._gp import compilation
from trego._gp.cache import folder_for_this_build, usual_folder
from trego._gp.values import normalized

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
for noisy in (False, True):
    options = dict(noisy=noisy, integrality=[1, 0], outcome_constraints=2)
    trego.minimize(lambda x: (np.sin(x) + 2, x - 3), [(0, 4)] * 2, 30, residuals=True, **options)
    trego.minimize(lambda x: (np.sin(9 * x), x - 3), [(0, 4)] * 2, 30, objectives=2, **options)
    trego.minimize(lambda x: x if x[0] < 3 else np.nan, [(0, 5)] * 4, 30, objectives=4, noisy=noisy)
import gc, numba
functions = [f for f in gc.get_objects() if isinstance(f, numba.core.registry.CPUDispatcher)]
misses = [f for f in functions if f.py_func.__module__.startswith("trego") and f.stats.cache_misses]
assert not misses, f"these got other types than they declare: {misses}"
"""


def python(code, **variables):
    arguments = [sys.executable, "-P", "-c", f"import numpy as np, trego\n{code}"]
    done = subprocess.run(arguments, env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def cache(tmp_path):
    """A copy of the one that the tests use."""
    return shutil.copytree(usual_folder(), tmp_path / "trego" / usual_folder().name)


@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again_once_and_that_run_equals_later_ones(cache, tmp_path):
    (cache / "metric.sensitivities.gz").write_bytes(b"")
    (cache / "hypervolume.undominated.gz").unlink()
    first = python(RUN, XDG_CACHE_HOME=str(tmp_path))
    assert first.stderr.count("compiling") == 1
    assert not (cache / "hypervolume.undominated.gz").exists()  # that run had no need of it
    second = python(RUN, XDG_CACHE_HOME=str(tmp_path))
    assert (second.stdout, second.stderr) == (first.stdout, "")


@pytest.mark.slow
def test_every_compiled_function_gets_the_types_that_it_declares():
    assert python(OTHER_RUNS).stderr == ""


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[: len(b) // 2], lambda b: bytes(len(b)), lambda b: b[:-1] + b"xx"],
)
def test_any_damage_to_the_cache_is_noticed(damage, tmp_path):
    content = (usual_folder() / "values.normalized.gz").read_bytes()
    (tmp_path / "values.normalized.gz").write_bytes(damage(content))
    assert normalized._cache._read(usual_folder()) and not normalized._cache._read(tmp_path)


def test_another_processor_has_a_cache_of_its_own(monkeypatch):
    folders = {folder_for_this_build()}
    for name in ("CPU_NAME", "CPU_FEATURES"):
        monkeypatch.setattr(numba.config, name, "other")
        folders.add(folder_for_this_build())
    assert len(folders) == 3


def test_a_copy_of_the_package_shares_the_cache_until_it_is_edited(tmp_path, monkeypatch):
    copy = shutil.copytree(
        Path(trego.__file__).parent, tmp_path / "trego", copy_function=shutil.copy
    )
    done = python(
        f"assert trego.__file__.startswith({str(copy)!r})\n{RUN}", PYTHONPATH=str(tmp_path)
    )
    assert done.stderr == ""
    monkeypatch.setattr("trego._gp.cache.__file__", str(copy / "_gp" / "cache.py"))
    assert folder_for_this_build() == usual_folder()
    (copy / "_gp" / "kernel.py").write_text("")
    assert folder_for_this_build() != usual_folder()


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

    compiled = []
    monkeypatch.setattr("fcntl.flock", no_locks)
    monkeypatch.setattr(compilation, "_run_children", lambda *arguments: compiled.append(arguments))
    assert compilation.compile_elsewhere("outputs", tmp_path, lambda folder: False) == tmp_path
    assert compiled == [(tmp_path, ("outliers", "outputs"))]
