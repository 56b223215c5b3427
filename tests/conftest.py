import os
from pathlib import Path

import pytest

# Before numpy loads. The thread tests set their own limits.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A seeded run follows the last bit of BLAS, so take one kernel wherever the processor can run it.
CPU = Path("/proc/cpuinfo")
if CPU.exists() and " avx2 " in CPU.read_text():
    os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")
os.environ["MPLBACKEND"] = "agg"


def pytest_configure(config):
    """Compile once, before the test workers start."""
    if not hasattr(config, "workerinput"):
        from trego._interface.warm_up import warm_up

        warm_up()


@pytest.fixture
def run_suite(capfd):
    """run-suite in this process: returns the exit code and all that it printed."""
    from trego.experiments._cli import main

    return _caller(main, capfd)


@pytest.fixture
def plot_suite(capfd, tmp_path, monkeypatch):
    from trego.analysis._cli import main
    from trego.analysis._reading import archive as _archive

    # Never the user's own downloads.
    monkeypatch.setattr(_archive, "_cache_path", lambda name: tmp_path / "cache" / f"{name}.tgz")
    return _caller(main, capfd)


def _caller(main, capfd):
    def call(*arguments):
        capfd.readouterr()
        code = main([str(argument) for argument in arguments])
        return code, "".join(capfd.readouterr())

    return call
