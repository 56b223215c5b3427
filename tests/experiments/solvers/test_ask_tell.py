"""A class with ask and tell is a solver as it stands."""

import re
import shlex
import sys

import cloudpickle
import numpy as np
import pytest
from helpers import ROOT, read_run, stored_runs

import trego
from trego.analysis import load
from trego.experiments import Problem, run_suite

pytestmark = pytest.mark.usefixtures("kept_workers")
SPHERE = {"dimensions": 2, "functions": 1, "instances": 1}


class OneAtATime:
    def __init__(self, lower, upper, seed, life=99):
        self.draw, self.life = lambda: self.rng.uniform(lower, upper), life
        self.rng = np.random.default_rng(seed)

    def ask(self):
        return self.draw()

    def tell(self, point, f):
        assert np.shape(point) == (2,) and isinstance(f, float)
        self.life -= 1

    def stop(self):
        return self.life <= 0


class Population:
    def __init__(self, bounds, budget, seed):
        self.rng, self.bounds = np.random.default_rng(seed), bounds

    def ask(self, count):
        return self.rng.uniform(*self.bounds.T, (count, 2))

    def tell(self, points, values):
        assert len(points) == len(values)


def run_of(solver, out, **options):
    run_suite(solvers={"a": solver}, out=out, **options)
    return read_run(*stored_runs(out))


@pytest.fixture(autouse=True)
def by_value():
    """A worker cannot import this file, so its classes are sent whole."""
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    yield
    cloudpickle.unregister_pickle_by_value(sys.modules[__name__])


@pytest.mark.parametrize("cls", [OneAtATime, Population])
@pytest.mark.parametrize("batch", [1, 4])
def test_it_gets_what_it_names_and_fills_its_rounds(cls, batch, tmp_path):
    run = run_of(cls, tmp_path, budget=5, batch=batch, **SPHERE)
    np.testing.assert_array_equal(
        run.xs, np.random.default_rng(run.solver_seed).uniform(-5, 5, (10, 2))
    )
    assert run.rounds == (None if batch == 1 else (4, 4, 2))


def test_it_is_made_anew_when_it_stops(tmp_path):
    run = run_of({"use": OneAtATime, "options": {"life": 3}}, tmp_path, budget=5, **SPHERE)
    first = np.random.default_rng(run.solver_seed).uniform(-5, 5, (4, 2))
    assert len(np.unique(run.xs, axis=0)) == 10
    assert (run.xs[:4] == first).all(axis=1).tolist() == [True, True, True, False]


@pytest.mark.slow
def test_our_own_optimizer_is_one_with_constraints_and_batches(tmp_path):
    problem = Problem("p", lambda x: (x @ x, [1 - x[0]]), [(-2, 3)] * 2, outcome_constraints=1)
    options = {"suite": [problem], "instances": 1, "budget": 6, "batch": 3}
    runs = [
        run_of(own, tmp_path / str(i), **options) for i, own in enumerate((trego.Optimizer, "plus"))
    ]
    np.testing.assert_array_equal(runs[0].xs, runs[1].xs)
    with pytest.raises(RuntimeError, match="`tell` needs an argument `constraints`"):
        run_of(Population, tmp_path / "blind", **options)


def test_a_constructor_that_needs_more_is_refused_before_any_job(tmp_path):
    class Needy(Population):
        def __init__(self, model): ...

    with pytest.raises(ValueError, match=r"'model'; its constructor may take bounds"):
        run_of(Needy, tmp_path, **SPHERE)


@pytest.mark.slow
@pytest.mark.parametrize("package", ["cma", "nevergrad"])
def test_the_guides_libraries_solve_the_sphere_repeatably(package, tmp_path):
    pytest.importorskip(package)
    (line,) = re.findall(
        r"run-suite .*CMAEvolution.*", (ROOT / "docs/harness.md").read_text("utf-8")
    )
    (name,) = (word for word in shlex.split(line) if word.startswith(package))
    runs = [run_of(name, tmp_path / out, budget=200, batch=4, **SPHERE) for out in "ab"]
    np.testing.assert_array_equal(runs[0].xs, runs[1].xs)
    assert set(runs[0].rounds) == {4} and load(tmp_path / "a").runs()["best"][0] < 1e-2
    noisy = run_of(name, tmp_path / "c", suite="bbob-noisy", **SPHERE | {"functions": 101})
    assert noisy.returned_gap < 10
