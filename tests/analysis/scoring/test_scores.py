import cocoex
import numpy as np
import pytest
from helpers import (
    BBOB,
    FUNCTIONS,
    SAMPLES,
    diceoptim_score,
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


def test_the_papers_targets_are_those_of_cocopp_2_9_1():
    rows = np.loadtxt(SAMPLES / "paper-targets.csv", delimiter=",", skiprows=1)
    found = [targets(BBOB, "paper", int(n), int(function)) for n, function in rows[:, :2]]
    np.testing.assert_allclose(found, rows[:, 2:])


@pytest.mark.parametrize(
    ("n", "by_cocopp"),
    [
        (2, [0.385, 0.589, 0.849, 0.979, 0.990]),
        (5, [0.380, 0.562, 0.797, 0.922, 0.990]),
        (10, [0.339, 0.547, 0.771, 0.870, 0.911]),
    ],
)
def test_best09_has_cocopps_scores(n, by_cocopp):
    data = best09(BBOB, [(n, f) for f in FUNCTIONS])
    found = [estimate(data, n, score).value for score in PAPER_SCORES]
    np.testing.assert_allclose(found, by_cocopp, atol=5.1e-4)


def write_as_in_2009(folder):
    """Logs as COCO's oldest are: no suite, five levels a decade, instances repeated, DOS paths."""
    rng, header = np.random.default_rng(0), "% function evaluation | noise-free fitness - Fopt"
    for f in FUNCTIONS:
        (folder / f"data_f{f}").mkdir(parents=True)
        listed, rows = [], {"dat": [], "tdat": []}
        for instance in [1, 2, 3, 4, 5] * 3:
            gaps = np.minimum.accumulate(1e3 * np.exp(-rng.normal(0.1, 0.5, 100).cumsum()))
            crosses = np.diff(np.ceil(5 * np.log10(gaps)), prepend=np.inf) < 0
            for suffix, places in (("dat", np.flatnonzero(crosses)), ("tdat", [0, 1, 9, 30, 99])):
                rows[suffix] += [header, *(f"{i + 1}{f' {gaps[i]:+.9e}' * 4}" for i in places)]
            listed.append(f"{instance}:100|{gaps[-1] - 1e-8:.1e}")
        for suffix, lines in rows.items():
            (folder / f"data_f{f}/exp_f{f}_DIM2.{suffix}").write_text("\n".join([*lines, ""]))
        (folder / f"exp_f{f}.info").write_text(
            f"funcId = {f}, DIM = 2, Precision = 1.000e-008, algId = 'OLD'\n% a comment\n"
            f"data_f{f}\\exp_f{f}_DIM2.dat, {', '.join(listed)}"
        )


def test_logs_in_cocos_oldest_format_have_cocopps_scores(tmp_path):
    write_as_in_2009(tmp_path / "old")
    loader = Loader(tmp_path)
    (loaded,) = loader.load(tmp_path / "old")
    with _cocopp.quiet():
        data_sets = _cocopp.cocopp().pproc.DataSetList(str(loaded.logs[0].folder))
        hits = np.array([d.detEvals(list(targets(BBOB, "paper", 2, d.funcId))) for d in data_sets])
    found = [estimate(loaded, 2, score).value for score in PAPER_SCORES]
    np.testing.assert_allclose(found, [np.mean(hits <= 2 * s.budget) for s in PAPER_SCORES])
    assert 0 < found[0] < found[-1] < 1 and not loader.warnings


def test_diceoptim_keeps_up_with_the_authors_code(data):
    rows = (row for row in read_rows(SAMPLES / "diceoptim-gaps.csv") if row["dim"] == "2")
    assert {(2, int(row["function"]), int(row["instance"])) for row in rows} == data.problems()
    assert estimate(data, 2, SCORES["P(30)"]).value >= diceoptim_score(2, 30) - 0.03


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
