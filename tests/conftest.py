import gc
import os
from contextlib import closing

import pytest

# Before numpy loads. The thread tests set their own limits.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "agg"


def pytest_addoption(parser):
    text = "add this to every seed that a test gives the optimizer; no test may depend on its luck"
    parser.addoption("--shift-seeds", type=int, default=0, help=text)


@pytest.fixture(autouse=True)
def shifted_seeds(request, monkeypatch):
    if shift := request.config.getoption("--shift-seeds"):
        from trego._interface import run

        def generator(seed):
            return run.np.random.default_rng(None if seed is None else seed + shift)

        monkeypatch.setattr(run, "default_rng", generator)


def pytest_configure(config):
    """Compile once, before the test workers start."""
    if not hasattr(config, "workerinput"):
        from trego._interface.warm_up import warm_up

        warm_up(residuals=True, has_options=True)
        warm_up(objectives=2)


def pytest_collection_finish():
    gc.freeze()  # else each full collection walks all that numba and scipy have loaded


@pytest.fixture
def run_suite(capfd, monkeypatch):
    """run-suite in this process: returns the exit code and all that it printed."""
    from trego.experiments._cli import main

    # The other tests keep the cores busy, so a second worker would only cost its start-up.
    monkeypatch.setattr("joblib.cpu_count", lambda: 1)
    return _caller(main, capfd)


@pytest.fixture(scope="session")
def lasting_pool():
    from trego._evaluators.evaluator import Children

    with closing(Children(1, isolated=True)) as pool:
        yield pool


@pytest.fixture
def kept_workers(lasting_pool, monkeypatch):
    """For tests that need runs, but are not about how they are run: no start-up for each call."""
    monkeypatch.setattr("trego.experiments._running.dispatch._children_of", lambda *_: lasting_pool)
    monkeypatch.setattr("trego.experiments._running.dispatch._close", lambda token: None)


@pytest.fixture
def plot_suite(capfd, tmp_path, monkeypatch):
    from trego.analysis._cli import main
    from trego.analysis._importers import archive as _archive

    # Never the user's own downloads.
    monkeypatch.setattr(_archive, "_cache_path", lambda name: tmp_path / "cache" / f"{name}.tgz")
    return _caller(main, capfd)


@pytest.fixture
def blank_figures(monkeypatch):
    """For tests of tables and text. Figures are built but not rendered, which takes most time."""
    from PIL import Image

    def save(figure, file, **options):
        Image.new("RGB", (1, 1)).save(file, format="png")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", save)
    monkeypatch.setattr("trego.analysis._render.cocopp._orders_for", lambda *_: ())


def _caller(main, capfd):
    def call(*arguments):
        capfd.readouterr()
        code = main([str(argument) for argument in arguments])
        return code, "".join(capfd.readouterr())

    return call
