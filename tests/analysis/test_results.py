"""`load`, and the views of its results."""

import shutil

import cocoex
import numpy as np
import pandas as pd
import pytest
from helpers import PUBLISHED, SAMPLES, read_run, stored_runs, tree
from matplotlib import pyplot
from matplotlib.figure import Figure
from scipy import stats

from trego.analysis import load
from trego.analysis._data import cocopp
from trego.experiments import Problem, run_suite

SOLVERS = ["random", "slsqp", "cobyqa"]
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("bbob")
    return run_suite(
        solvers=SOLVERS, dimensions=2, functions="1-3, 8, 15", instances="1-3", budget=20, out=out
    )


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    suite = [
        Problem(
            "peak",
            lambda x: 5 - np.sum((np.log10(x) + 2) ** 2),
            [(1e-6, 1)] * 2,
            maximize=True,
            log_scale=True,
        ),
        Problem("bowl", lambda x: np.sum((x - 0.3) ** 2), [(-1, 2)] * 3, best=0),
    ]
    return run_suite(
        solvers=SOLVERS[:2],
        suite=suite,
        instances="1-3",
        budget=20,
        out=tmp_path_factory.mktemp("own"),
    )


def new_axes():
    return Figure().add_subplot()


def best_so_far(folder, solver, function):
    """A row for each stored run."""
    runs = [
        read_run(p)
        for p in stored_runs(folder)
        if p.parent.name == solver and f"_f{function:02}" in p.name
    ]
    optima = [
        [cocoex.BareProblem("bbob", function, 2, r.problem.instance).best_value()] for r in runs
    ]
    return np.minimum.accumulate([run.fs for run in runs], axis=1) - optima


def test_loading_draws_and_writes_nothing(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Figure, "__init__", pytest.fail)
    before, results = tree(folder), load(str(folder))
    assert "cobyqa" in repr(results) and "<table>" in results._repr_html_()
    assert all(len(table) for table in (results.scores("group"), results.leads(), results.ranks()))
    assert (tree(folder), list(tmp_path.iterdir())) == (before, [])


def test_runs_and_trajectories_are_those_that_were_stored(folder):
    results, stored = load(folder), best_so_far(folder, "random", 8)
    runs, steps = (
        t.query("solver == 'random' and function == 8")
        for t in (results.runs(), results.trajectories())
    )
    assert list(steps) == ["solver", "function", "dim", "instance", "seed", "evaluations", "best"]
    assert list(runs) == [*steps, "failed", "failed calls"] and set(runs["evaluations"]) == {40}
    np.testing.assert_allclose(runs["best"], stored[:, -1], rtol=1e-8)
    np.testing.assert_allclose(
        steps["best"], stored[steps["instance"] - 1, steps["evaluations"] - 1], rtol=1e-8
    )
    cut = load(folder, budget=5).runs().query("solver == 'random' and function == 8")
    np.testing.assert_allclose(cut["best"], stored[:, 9], rtol=1e-8)


def test_convergence_is_the_median_run_with_its_quartiles(folder):
    ax = new_axes()
    assert load(folder).plot_convergence(8, ax=ax) is ax
    assert [text.get_text() for text in ax.get_legend().get_texts()] == SOLVERS
    stored = best_so_far(folder, "random", 8)
    np.testing.assert_allclose(ax.get_lines()[0].get_ydata(), np.median(stored, axis=0), rtol=1e-8)
    band = ax.collections[0].get_paths()[0].vertices
    ends = band[band[:, 0] == 40, 1]
    assert all(
        np.isclose(ends, quartile).any() for quartile in np.quantile(stored[:, -1], [0.25, 0.75])
    )


def test_own_problems_keep_their_units_and_sign(own):
    results = load(own)
    row = results.best_values().query("solver == 'slsqp' and problem == 'peak'").iloc[0]
    assert (row["best"], row["dim"]) == (pytest.approx(5), 2)
    np.testing.assert_allclose(row["best point"], 0.01, rtol=1e-3)
    steps = (
        results.trajectories().query("problem == 'peak'").groupby(["solver", "instance"])["best"]
    )
    assert steps.is_monotonic_increasing.all()
    assert results.plot_convergence("peak", ax=new_axes()).get_lines()[1].get_ydata()[
        -1
    ] == pytest.approx(5)


def test_a_folder_of_format_2_has_its_best_points_too():
    assert load(SAMPLES / "run-2").best_values()["best point"][0] == pytest.approx(
        (0.39, 0.44, 0.39), abs=0.01
    )


def test_expected_running_times_equal_cocopps(folder, tmp_path):
    targets, logs = (
        [10, 1, 1e-1, 1e-3],
        shutil.copytree(folder / "coco" / "cobyqa", tmp_path / "logs"),
    )
    ours = load(folder).ert(targets).query("solver == 'cobyqa'")
    with cocopp.quiet():
        theirs = {
            each.funcId: each.detERT(targets)
            for each in cocopp.cocopp().pproc.DataSetList(str(logs))
        }
    np.testing.assert_allclose(
        ours["ert"], np.concatenate([theirs[f] for f in ours["function"].unique()])
    )
    assert np.isinf(ours["ert"]).any() and ours["successes"].between(1, 2).any()


def test_the_area_is_the_mean_of_the_ertd_over_log_budgets(folder):
    results = load(folder)
    line = results.plot_ertd(ax=new_axes(), targets="standard").get_lines()[2]
    logs, shares = line.get_xydata()[1:].T
    assert line.get_label() == "cobyqa"
    assert results.scores().loc[2, "area"] == pytest.approx(shares[:-1] @ np.diff(logs) / logs[-1])


def test_ranks_agree_with_scipy(folder):
    results = load(folder)
    areas = results.scores("function").pivot(index="function", columns="solver", values="area")[
        SOLVERS
    ]
    ranks = results.ranks().set_index("solver")
    pd.testing.assert_series_equal(
        ranks["rank"][SOLVERS], areas.rank(axis=1, ascending=False).mean(), check_names=False
    )
    assert ranks["friedman p"].iloc[0] == pytest.approx(
        stats.friedmanchisquare(*areas.values.T).pvalue
    )
    assert ranks["critical difference"].iloc[0] == pytest.approx(
        2.343 * (12 / 30) ** 0.5, abs=1e-3
    )  # Demšar's table 5
    assert [
        label.get_text() for label in results.plot_ranks(ax=new_axes()).get_yticklabels()
    ] == list(ranks.index)


def test_a_performance_profile_starts_at_the_share_of_wins_and_ends_at_that_solved(own):
    results = load(own)
    random, slsqp = (
        line.get_ydata()
        for line in results.plot_performance_profile(1e-3, ax=new_axes()).get_lines()
    )
    assert (slsqp[0], random[0], random[-1]) == (1, 0, results.scores().loc[0, "D3(20)"])


def test_published_rivals_have_every_view(folder):
    results = load(folder, against="modern")
    assert {"botorch", "egobox"} < set(results.scores()["solver"])
    assert "cobyqa (published)" in set(results.leads("slsqp")["rival"])
    shipped = results.runs().query("solver == 'plus'").set_index(["function", "instance"])
    archived = load(PUBLISHED / "data/modern/plus.tgz", budget=20)
    exact = archived.runs().query("dim == 2").set_index(["function", "instance"]).loc[shipped.index]
    np.testing.assert_allclose(shipped["best"], exact["best"], rtol=1e-6)
    common = results.best_values().query("`compared on` == 'common runs'")["solver"].nunique()
    assert len(results.plot_convergence(8, ax=new_axes()).get_lines()) == common > 5
    assert np.isfinite(results.ert(1).query("solver == 'plus' and function == 1")["ert"]).all()


def test_several_suites_are_told_apart(folder, own):
    results = load([folder, own])
    assert results.runs()["study"].unique().tolist() == ["bbob", "your_problems"]
    with pytest.raises(ValueError, match=r"as in results\['bbob'\]"):
        results.plot_ertd()
    assert results["bbob"].plot_ertd().figure is pyplot.gcf()
    pyplot.close()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda r: r.scores("groups"), "by must be"),
        (lambda r: r.leads("plus"), "choose from random, slsqp"),
        (lambda r: r.ert([np.nan]), "finite numbers"),
        (lambda r: r.plot_ertd(5), "dim must be one of 2"),
        (lambda r: r.plot_convergence(9), "choose from 1, 2, 3, 8, 15"),
        (lambda r: r.claims(), "paper=True"),
        (lambda r: load("absent"), "does not exist"),
    ],
)
def test_a_mistake_is_named(call, cause, folder):
    with pytest.raises(ValueError, match=cause):
        call(load(folder))


@pytest.mark.slow
def test_the_report_has_the_views_of_each_study(folder, own, tmp_path):
    index = load(folder, own).report(tmp_path).read_text("utf-8")
    for name, figures in (
        ("bbob", ["convergence-2d", "ranks"]),
        ("your_problems", ["convergence", "performance-profiles"]),
    ):
        assert f'href="#study={name}"' in index
        assert all(f'href="figures/{name}-{figure}.pdf"' in index for figure in figures)
    values = pd.read_csv(tmp_path / "bbob-best-values.csv")
    assert 0 < values.query("solver == 'cobyqa' and function == 1")["worst"].item() + 1e-20 < 1e-8
