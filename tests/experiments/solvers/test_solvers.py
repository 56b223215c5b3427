import sys
from pathlib import Path
from types import SimpleNamespace

import cocoex
import numpy as np
import pytest
from helpers import OWN_SUITE, distinct, flat, read_run, stored_runs
from scipy.spatial.distance import pdist

from tools import outside as _outside
from trego._gp.fit import Fitter
from trego._gp.posterior import predict
from trego._records.run import ProblemId
from trego._variants.plus.parts import WITHOUT
from trego.experiments import Problem
from trego.experiments._catalogue import RIVALS
from trego.experiments._running.execute import execute
from trego.experiments._solvers import plus_without
from trego.experiments._solvers.rivals import tpe
from trego.experiments._solvers.rivals.turbo import thompson_sample
from trego.experiments._solvers.solver import resolve_solver, rivals_supporting
from trego.experiments._studies.job import Job
from trego.experiments._studies.study import Study
from trego.experiments._suites.named import suite_of

FOR_FRONTS = [name for name, rival in RIVALS.items() if 1 not in rival.objectives]
SEARCHERS = [name for name in RIVALS if name not in ("random", *FOR_FRONTS)]
GP_RIVALS = ["optuna-gp", "botorch"]  # these are slow, and need fewer evaluations

# It stands in for NOMAD, and segfaults after its start and four more points.
CRASHING = """
import os, random, signal, types
def optimize(evaluate, start, low, high, parameters):
    random.seed(str(parameters))
    for x in [start] + [[random.uniform(-5, 5) for _ in range(2)] for _ in range(4)]:
        evaluate(types.SimpleNamespace(get_coord=x.__getitem__, size=x.__len__, setBBO=len))
    with open(__file__ + ".starts", "a") as log:
        print(*start, file=log)
    os.kill(os.getpid(), signal.SIGSEGV)
"""
SQUARES = [Problem("squares", lambda x: np.sinh(x - 0.3), [(-1, 2)] * 2, x0=[1, 1], residuals=True)]
PAIR = [Problem("pair", lambda x: (x @ x, x.sum()), [(-1, 2)] * 2, x0=[1, 1], objectives=2)]


def needs_residuals(name):
    return name in RIVALS and RIVALS[name].needs_residuals


def run_of(name, budget, function=1, suite="bbob", dimension=2, batch=1, **options):
    solver = resolve_solver(name, Path(), options=options).in_batches_of(batch)
    if message := solver.missing_package():
        pytest.skip(message)
    suite = suite_of(suite, Path())
    protocol = Study.of(suite).updated({"budget": budget}).protocol
    return flat(execute(Job(solver, suite, protocol, ProblemId(dimension, function, 101))))


@pytest.mark.parametrize("name", SEARCHERS)
def test_a_rival_spends_its_budget_repeatably_and_beats_random_search(name):
    budget = 10 if name in GP_RIVALS else 20
    on = {"suite": SQUARES} if needs_residuals(name) else {}
    run = run_of(name, budget, **on)
    assert (len(run.fs), run.notes) == (2 * budget, ())
    np.testing.assert_array_equal(run.xs, run_of(name, budget, **on).xs)
    assert run.fs.min() < run_of("random", 20, **on).fs.min()


@pytest.mark.parametrize("name", FOR_FRONTS)
def test_a_rival_for_fronts_spends_its_budget_repeatably(name):
    first, second = (run_of(name, 60, suite=PAIR) for _ in range(2))
    assert len(first.xs) == 120
    np.testing.assert_array_equal(first.xs, second.xs)


def supporting(feature):
    names = rivals_supporting(feature)
    return pytest.mark.parametrize("name", [name for name in names if name in SEARCHERS])


@pytest.mark.parametrize("name", [*RIVALS, "gl1-4"])
def test_every_solver_begins_at_the_problems_start(name):
    suite = SQUARES if needs_residuals(name) else OWN_SUITE
    run = run_of(name, 5, suite=PAIR if name in FOR_FRONTS else suite)
    np.testing.assert_allclose(run.xs[0], [1, 1])
    assert len(run.fs) == 10


@pytest.mark.slow
@supporting("constraints")
def test_a_rival_heeds_the_constraints_and_pays_once_for_a_point(name):
    budget = {"nomad": 50, "botorch": 10}.get(name, 20)
    run = run_of(name, budget, 5, OWN_SUITE)
    assert len(run.fs) == 2 * budget
    assert run.fs[run.gs[:, 0] <= 1e-6].min() < (0.8 if name == "tpe" else 0.5)
    assert (np.diff(run.xs, axis=0) != 0).any(axis=1).all()


@supporting("integers")
def test_a_rival_is_told_of_the_integers(name):
    run = run_of(name, 20, 4, OWN_SUITE)
    assert (len(run.fs), run.notes) == (40, ())
    assert run.xs[run.fs.argmin(), 0] == 3


@pytest.mark.parametrize("name", ["lq-cma", "bads", "bobyqa"])
def test_with_noise_a_rival_recommends_a_point(name):
    run = run_of(name, 50, 101, "bbob-noisy")
    assert len(run.fs) == 100
    assert np.abs(run.returned - cocoex.BareProblem("bbob", 1, 2, 101).best_parameter()).max() < 0.3


@pytest.mark.parametrize("name", GP_RIVALS)
def test_a_gp_rival_does_well_under_noise(name):
    run = run_of(name, 12, 101, "bbob-noisy")
    x = run.xs[run.fs.argmin()] if name == "optuna-gp" else run.returned
    assert np.abs(x - cocoex.BareProblem("bbob", 1, 2, 101).best_parameter()).max() < 0.5


@pytest.mark.parametrize(
    "name", [*sorted({*rivals_supporting("batches")} - {*FOR_FRONTS}), "plus", "gl1-4"]
)
def test_a_solver_fills_its_rounds_with_distinct_points(name):
    run = run_of(name, 13, suite=OWN_SUITE, batch=4)
    assert (sum(run.rounds), max(run.rounds), run.xs[0].tolist()) == (26, 4, [1, 1])
    assert len(run.rounds) <= 7 + (name == "lq-cma")  # its start displaces a point
    assert distinct(run.xs)


@pytest.mark.parametrize(
    ("name", "suite", "lack"),
    [
        ("cobyqa", "bbob-noisy", "noise"),
        ("slsqp", "bbob-mixint", "integers"),
        ("turbo", "bbob-constrained", "constraints"),
        ("cobyla", OWN_SUITE, "integers"),
    ],
)
def test_a_rival_without_support_is_refused_before_work_starts(
    name, suite, lack, run_suite, tmp_path
):
    flags = "--solver", "random", "--solver", name, "--suite", suite, "--out", tmp_path / "out"
    code, output = run_suite(*flags)
    assert (code, output.count("\n"), (tmp_path / "out").exists()) == (2, 1, False)
    assert f"{name} has no support for {lack}" in output


@supporting("categories")
def test_a_rival_runs_with_categories(name):
    run = run_of(name, 4, function=13, suite="tuning", dimension=3)
    assert len(run.fs) == 12 and len(set(run.xs[:, 0])) > 1 and set(run.xs[:, 0]) <= {0, 1, 2, 3}


def test_optuna_is_told_which_variables_are_categories():
    optuna = pytest.importorskip("optuna")
    objective = SimpleNamespace(categorical=[True, False], integrality=[True, True])
    found = [tpe._distribution(objective, place, 0, 2) for place in (0, 1)]
    assert found[0].choices == (0, 1, 2) and found[1] == optuna.distributions.IntDistribution(0, 2)


def test_slsqp_is_not_stopped_by_a_steep_start():
    run = run_of("slsqp", 50, 10)
    assert run.fs.min() - cocoex.BareProblem("bbob", 10, 2, 101).best_value() < 1e-2


def test_a_rival_that_converges_is_restarted():
    run = run_of("cobyqa", 100)
    assert len(run.fs) == 200
    assert run.fs[:20].min() == pytest.approx(run.fs.min())
    assert run.fs[100:].max() > run.fs.min() + 1


def test_nomad_goes_on_from_its_best_point_after_a_crash(tmp_path, monkeypatch):
    (tmp_path / "PyNomad.py").write_text(CRASHING)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "PyNomad", SimpleNamespace(__spec__=True))
    run = run_of("nomad", 6)
    assert len(run.fs) == 12
    assert distinct(run.xs)
    assert [note.split(" after ")[1][:2] for note in run.notes] == ["5 ", "9 "]
    assert "crashed with SIGSEGV" in run.notes[0]
    starts = np.loadtxt(tmp_path / "PyNomad.py.starts")
    np.testing.assert_array_equal(starts, [[0, 0], run.xs[run.fs[:5].argmin()]])


def test_nomad_has_vns_unless_it_is_switched_off():
    usual, on, off = (
        run_of("nomad", 20, 15, **each).xs for each in ({}, {"vns": True}, {"vns": False})
    )
    np.testing.assert_array_equal(usual, on)
    assert not np.array_equal(on, off)


def test_thompson_samples_have_the_posteriors_mean_and_deviation():
    rng = np.random.default_rng(0)
    points, probes = rng.random((12, 2)), rng.random((5, 2))
    values = np.sin(6 * points).sum(axis=1)
    posterior = Fitter(2).fit(points, values, rng)
    draws = np.array([thompson_sample(posterior, points, values, probes, rng) for _ in range(3000)])
    means, deviations = predict(posterior, probes)
    np.testing.assert_allclose((draws.mean(axis=0) - means) / deviations, 0, atol=0.1)
    np.testing.assert_allclose(draws.std(axis=0), deviations, rtol=0.1)


def test_every_worker_loads_the_compiled_code_before_its_clock_starts(monkeypatch):
    events = []
    monkeypatch.setattr("trego._interface.warm_up.warm_up", lambda **_: events.append("load"))
    monkeypatch.setattr(
        "trego.experiments._running.execute._cpu_seconds", lambda: events.append("clock") or 0.0
    )
    run_of("gl1-4", 2)
    assert events[:2] == ["load", "clock"]


@pytest.mark.parametrize("part", WITHOUT)
def test_switching_off_a_part_of_plus_changes_its_run(part):
    without = f"{plus_without.__name__}:plus_without"
    functions = (15, 23, *range(1, 25))  # a part may come into play on a few of them only
    runs = ((run_of(without, 50, f, part=part), run_of("plus", 50, f)) for f in functions)
    assert any(not np.array_equal(changed.xs, whole.xs) for changed, whole in runs)


def test_a_part_that_plus_lacks_is_refused():
    with pytest.raises(ValueError, match="unknown part of plus 'drift'"):
        run_of(f"{plus_without.__name__}:plus_without", 10, 1, part="drift")


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("Branin", [np.pi, 2.275]),
        ("Hartmann 6", [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573]),
        ("Ackley 5", [0] * 5),
        ("Levy 5", [1] * 5),
    ],
)
def test_outside_functions_have_their_known_optima(name, optimum):
    function, _, least = _outside.PROBLEMS[name]
    assert function(np.array(optimum)) == pytest.approx(least, abs=1e-8)


@pytest.mark.slow
def test_cobyqa_does_not_pay_again_for_a_point_that_differs_by_rounding(run_suite, tmp_path):
    pytest.importorskip("optiprofiler")
    hs104 = "--suite", "cutest", "--functions", 113, "--instances", 1
    run_suite("--solver", "cobyqa", *hs104, "--out", tmp_path)
    xs = read_run(*stored_runs(tmp_path)).xs
    assert len(xs) == 400 and pdist(xs, "chebyshev").min() > 1e-15
