import re

import cocoex
import numpy as np
import pytest
from helpers import (
    BBOB,
    FUNCTIONS,
    REFERENCE,
    needs_reference,
    read_run,
    run_command,
    stored_runs,
    synthetic,
)

from tools.records import read_rows
from trego.analysis._data import cocopp as _cocopp
from trego.analysis._data.solver import best09
from trego.analysis._data.targets import targets
from trego.analysis._importers.loading import Loader
from trego.analysis._scoring.scores import Score, ertd, estimate, scores_of

SCORES = scores_of(BBOB.scoring)
PAPER_SCORES = [SCORES[f"P({b})"] for b in (5, 10, 20, 30, 50)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("diceoptim")
    flags = "--variant", "diceoptim", "--dim", 2, "--instances", "1-5", "--budget", 30
    assert run_command("run-suite", *flags, "--out", out).returncode == 0
    return out


@pytest.fixture(scope="module")
def data(folder, tmp_path_factory):
    return Loader(tmp_path_factory.mktemp("scratch")).load(folder)[0]


@pytest.mark.parametrize("kind", BBOB.scoring.kinds)
def test_hitting_times_equal_those_in_the_stored_runs(kind, folder, data):
    for run in map(read_run, stored_runs(folder)):
        _, function, instance = run.problem
        gaps = run.fs - cocoex.BareProblem("bbob", function, 2, instance).best_value()
        reached = gaps[:, None] <= np.array(targets(BBOB, kind, 2, function))
        expected = np.where(reached.any(axis=0), reached.argmax(axis=0) + 1, np.inf)
        np.testing.assert_array_equal(data.cells[2, function].hits[kind][instance - 1], expected)


@pytest.mark.parametrize("kind", ["paper", "standard"])
def test_curves_equal_those_that_cocopp_draws(kind, data, tmp_path, monkeypatch):
    cocopp, drawn = _cocopp.cocopp(), []
    many, testbed = cocopp.compall.pprldmany, cocopp.testbedsettings.current_testbed
    if kind == "paper":
        monkeypatch.setattr(
            testbed, "pprldmany_target_values", _cocopp.run_length_targets(_cocopp.RUN_LENGTHS)
        )

    def capture(run_lengths, *arguments, **options):
        drawn.append(np.asarray(run_lengths))
        if len(drawn) == 2:
            raise StopIteration

    monkeypatch.setattr(many, "plotdata", capture)
    with _cocopp.quiet(), pytest.raises(StopIteration):
        many.main(
            {"ours": cocopp.pproc.DataSetList(str(data.logs[0].folder))}, outputdir=str(tmp_path)
        )
    for ours, theirs in zip((best09(BBOB, data.cells), data), drawn, strict=True):
        budgets, shares, _ = ertd(ours, 2, kind, FUNCTIONS, 30)
        np.testing.assert_allclose(shares, [(theirs <= budget).mean() for budget in budgets])


@needs_reference
def test_targets_equal_the_reference():
    rows = read_rows(REFERENCE / "targets.csv")
    for start in range(0, len(rows), 8):
        found = targets(BBOB, "paper", int(rows[start]["dim"]), int(rows[start]["function"]))
        np.testing.assert_allclose(found, [float(row["target"]) for row in rows[start : start + 8]])


@needs_reference
@pytest.mark.parametrize("name", ["best09", "DIRECT", "MATSuMoTo", "Ord-N-DTS-CMA-ES"])
def test_real_archive_data_give_the_reference_scores(name, tmp_path):
    if name == "best09":
        loaded = best09(BBOB, [(n, f) for n in (2, 5, 10) for f in FUNCTIONS])
    else:
        (loaded,) = Loader(tmp_path).load(next((REFERENCE / "archive").glob(f"*{name}*")))
    rows = re.findall(
        rf"^\| (\d+) \| {name} \|(.*)\|$", (REFERENCE / "README.md").read_text(), re.M
    )
    assert len(rows) == 3
    for n, scores in rows:
        found = [estimate(loaded, int(n), score).value for score in PAPER_SCORES]
        np.testing.assert_allclose(found, list(map(float, scores.split("|"))), atol=5.1e-4)


@needs_reference
def test_diceoptim_keeps_up_with_the_authors_code(data):
    rows = (row for row in read_rows(REFERENCE / "diceoptim-runs.csv") if row["dim"] == "2")
    finals = {(int(r["function"]), int(r["instance"])): float(r["best_minus_fopt"]) for r in rows}
    assert {(2, *problem) for problem in finals} == data.problems()
    reached = [gap <= np.array(targets(BBOB, "paper", 2, f)) for (f, _), gap in finals.items()]
    assert estimate(data, 2, SCORES["P(30)"]).value >= np.mean(reached) - 0.03


def test_no_score_is_given_beyond_the_budget(data):
    assert estimate(data, 2, SCORES["P(50)"]) is None
    assert estimate(data, 2, SCORES["T51"]) is None


def test_a_mean_score_is_the_area_under_the_curve():
    hits = np.array([[2.0, 20.0, 200.0, np.inf]])
    assert Score("paper", 100, since=1).of_runs(hits, 2) == pytest.approx((1 + 0.5 + 0 + 0) / 4)


def test_intervals_cover_the_truth_19_times_in_20():
    rng = np.random.default_rng(0)
    samples = (synthetic("a", rng.uniform(0, 20, (24, 3, 8)), [2]) for _ in range(1000))
    intervals = [estimate(sample, 2, SCORES["P(10)"]).interval for sample in samples]
    # The draws lie on a grid that holds 0.5, so an end often equals it.
    assert 0.91 < np.mean([low <= 0.5 <= high for low, high in np.round(intervals, 9)]) < 0.98


def test_differences_are_paired_on_the_same_problems():
    hits = np.random.default_rng(0).uniform(0, 20, (24, 15, 8))
    first, again, other = (
        estimate(synthetic("a", hits, instances=instances), 2, SCORES["P(10)"])
        for instances in (range(15), range(15), range(20, 35))
    )
    assert (first - again).interval == (0, 0)
    assert (first - other).interval[1] > 0.01
