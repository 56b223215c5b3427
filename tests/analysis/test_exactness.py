"""Every table is the same from the records, from the shipped data and from the exported logs."""

import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import OWN_SUITE

from tools.publish import publish
from trego._records.store import RunStore
from trego.analysis import load
from trego.analysis._importers import shipped
from trego.analysis._importers.loading import Loader
from trego.experiments import run_suite

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SUITES = {
    "bbob": {"solvers": ["random", "cobyqa"], "dimensions": 2, "functions": [1, 2, 17]},
    "bbob-noisy": {"solvers": ["random", "gl1-4"], "dimensions": 2, "functions": [101, 109]},
    "bbob-constrained": {"solvers": ["random", "slsqp"], "dimensions": 2, "functions": [1, 44]},
    OWN_SUITE: {"solvers": ["random", "gl1-4"], "functions": "1-3"},
}
DIGITS = 1e-6


def tables(results, targets):
    """Without what only a run folder knows: CPU times, and the coordinates of points."""
    found = [results.scores(by) for by in (None, "group", "function")]
    found += [results.runs(), results.best_values(), results.ert(targets), results.ranks()]
    found += [results.leads(), results.leads("random"), visible_steps(results.trajectories())]
    return [t.drop(columns=["cpu_s_per_run", "best point"], errors="ignore") for t in found]


def visible_steps(steps):
    """The improvements that show in six digits."""
    before = steps.groupby(["solver", "function", "instance"])["best"].shift()
    is_hidden = (before - steps["best"]).abs() < DIGITS * steps["best"].abs()
    return steps[~is_hidden].reset_index(drop=True)


def assert_same(ones, others):
    for one, other in zip(ones, others, strict=True):
        assert len(one)
        pd.testing.assert_frame_equal(one, other, rtol=DIGITS, atol=1e-300)


@pytest.mark.slow
@pytest.mark.parametrize("suite", SUITES, ids=lambda suite: suite.rpartition("/")[2])
@pytest.mark.usefixtures("kept_workers")
def test_every_table_is_the_same_on_random_targets_and_budgets(suite, tmp_path, monkeypatch):
    given = {"suite": suite, "instances": "1-3", "budget": 40, "jobs": 1} | SUITES[suite]
    folder = run_suite(out=tmp_path / "run", **given)
    archives = publish(RunStore(folder), tmp_path / "data")  # on COCO's suites, these hold its logs
    monkeypatch.setattr(shipped, "FOLDER", tmp_path)
    (tmp_path / "study.npz").write_bytes(shipped.packed(Loader(tmp_path).load(*archives)))
    shutil.rmtree(folder / "coco", ignore_errors=True)  # the records must do without the logs

    def from_the_package(budget):
        with monkeypatch.context() as patch:
            patch.setattr(Loader, "load", lambda *_, **__: shipped.read_shipped("study"))
            return load(folder, budget=budget)

    rng = np.random.default_rng(0)
    for budget in (None, *rng.uniform(1, 40, 3)):
        targets = 10 ** rng.uniform(-12, 7, 200)
        expected = tables(load(folder, budget=budget), targets)
        assert_same(tables(load(archives, budget=budget), targets), expected)
        assert_same(tables(from_the_package(budget), targets), expected)


@pytest.fixture(scope="module")
def random_search(tmp_path_factory):
    out = tmp_path_factory.mktemp("random")
    return run_suite("comparison", solvers=["random"], dimensions=5, functions=[2, 17], out=out)


def both_sides(table):
    return [
        table[table["solver"] == name].drop(columns="solver").reset_index(drop=True)
        for name in ("random", "random (published)")
    ]


@pytest.mark.parametrize("budget", [None, 3, 17.3])
def test_a_published_rival_equals_its_runs_made_anew(budget, random_search):
    results = load(random_search, against="comparison", budget=budget)
    targets = 10 ** np.random.default_rng(0).uniform(0, 7, 500)
    views = results.ert(targets), results.best_values(), results.runs(), results.trajectories()
    assert_same(*zip(*map(both_sides, views), strict=True))


def test_running_times_off_the_usual_targets(random_search):
    times = load(random_search, against="comparison").ert([7e5, 13.7])
    times = times[times["solver"] == "random (published)"].set_index(["function", "target"])["ert"]
    assert [times[2, 7e5], times[17, 13.7]] == pytest.approx([9.0, 5.87], abs=0.005)
