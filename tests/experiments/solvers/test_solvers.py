from pathlib import Path

import numpy as np
import pytest
from helpers import distinct

from trego._gp.fit import Fitter
from trego._gp.posterior import predict
from trego._variants.plus.parts import WITHOUT
from trego.experiments._maintenance import outside as _outside
from trego.experiments._running.execute import execute
from trego.experiments._solvers import nomad, plus_without
from trego.experiments._solvers.registry import resolve_solver
from trego.experiments._solvers.turbo import thompson_sample
from trego.experiments._studies.job import Job, Protocol

# It stands in for NOMAD, and segfaults after its start and four more points.
CRASHING = """
import json, os, random, signal, sys
task = json.loads(sys.argv[1])
random.seed(task["seed"])
for x in [task["start"]] + [[random.uniform(-5, 5) for _ in range(2)] for _ in range(4)]:
    print(json.dumps(x), flush=True)
    input()
with open(sys.argv[0] + ".starts", "a") as log:
    print(*task["start"], file=log)
os.kill(os.getpid(), signal.SIGSEGV)
"""


def run_of(name, budget, function=1, **options):
    solver = resolve_solver(name, Path(), options=options)
    if message := solver.missing_package():
        pytest.skip(message)
    return execute(Job(solver, Protocol(budget), 2, function, 101))


@pytest.mark.parametrize("name", ["nomad", "lq-cma", "bads", "cobyqa", "egobox", "turbo"])
def test_a_rival_spends_its_budget_repeatably_and_beats_random_search(name):
    run = run_of(name, 20)
    assert (len(run.fs), run.notes) == (40, [])
    np.testing.assert_array_equal(run.xs, run_of(name, 20).xs)
    assert run.fs.min() < run_of("random", 20).fs.min()


def test_a_rival_that_converges_is_restarted():
    run = run_of("cobyqa", 100)
    assert len(run.fs) == 200
    assert run.fs[:20].min() == pytest.approx(run.fs.min())
    assert run.fs[100:].max() > run.fs.min() + 1


def test_nomad_goes_on_from_its_best_point_after_a_crash(tmp_path, monkeypatch):
    (tmp_path / "crashing.py").write_text(CRASHING)
    monkeypatch.setattr(nomad, "_PROCESS", tmp_path / "crashing.py")
    run = run_of("nomad", 6)
    assert len(run.fs) == 12
    assert distinct(run.xs)
    assert [note.split(" after ")[1][:2] for note in run.notes] == ["5 ", "9 "]
    assert "NOMAD crashed (exit status -11)" in run.notes[0]
    starts = np.loadtxt(tmp_path / "crashing.py.starts")
    np.testing.assert_array_equal(starts, [[0, 0], run.xs[run.fs[:5].argmin()]])


def test_thompson_samples_have_the_posteriors_mean_and_deviation():
    rng = np.random.default_rng(0)
    points, probes = rng.random((12, 2)), rng.random((5, 2))
    values = np.sin(6 * points).sum(axis=1)
    posterior = Fitter(2).fit(points, values, rng)
    draws = np.array([thompson_sample(posterior, points, values, probes, rng) for _ in range(3000)])
    means, deviations = predict(posterior, probes)
    np.testing.assert_allclose((draws.mean(axis=0) - means) / deviations, 0, atol=0.1)
    np.testing.assert_allclose(draws.std(axis=0), deviations, rtol=0.1)


@pytest.mark.parametrize("part", WITHOUT)
def test_switching_off_a_part_of_plus_changes_its_run(part):
    without = f"{plus_without.__name__}:plus_without"
    runs = [(run_of(without, 50, f, part=part), run_of("plus", 50, f)) for f in (15, 23)]
    assert any(not np.array_equal(changed.xs, whole.xs) for changed, whole in runs)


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
