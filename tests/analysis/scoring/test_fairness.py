"""Rankings are on common runs, and no score is luck."""

import numpy as np
import pytest
from helpers import PUBLISHED, SMALL

from trego.analysis import load
from trego.experiments import Problem
from trego.experiments import run_suite as run_in_python

pytestmark = pytest.mark.usefixtures("kept_workers")
SQUARE = [(-4, 5)] * 2


def search(objective, bounds, budget, seed):
    for x in np.random.default_rng(seed).uniform(*bounds.T, (budget, len(bounds))):
        objective(x)
    return np.ones(2)


def results_of(problems, out, solvers=("random",), **options):
    return load(run_in_python(solvers=solvers, suite=problems, out=out, jobs=1, **options))


def test_a_solver_with_fewer_runs_stands_apart_beside_the_others():
    names = "cobyqa", "slsqp", "plus", "optuna-gp"
    results = load([PUBLISHED / f"data/cutest/{name}.tgz" for name in names])
    scores = results.scores().set_index(["compared on", "solver"])
    assert scores.groupby("compared on")["runs"].nunique().tolist() == [1, 1]
    assert "optuna-gp" not in scores.loc["common runs"].index
    apart = scores.loc["the runs of optuna-gp", "D3(50)"]
    assert apart["cobyqa (on the runs of optuna-gp)"] > apart["optuna-gp"]
    assert results.scores()["solver"].is_unique
    assert not results.leads("plus").duplicated(["rival", "score"]).any()
    for table in (results.ranks(), results.ert(), results.best_values(), results.scores("group")):
        assert set(table.query("solver == 'optuna-gp'")["compared on"]) == {"the runs of optuna-gp"}
    assert "optuna-gp" not in [line.get_label() for line in results.plot_ertd().get_lines()]
    assert not {"TORSION1", "TORSIONC", "TORSIONE"} & set(results.best_values()["problem"])
    assert {"TORSION1", "TORSIONC", "TORSIONE"} < set(results.runs()["problem"])


@pytest.mark.parametrize("key", ["platform", "trego"])
def test_only_cpu_times_of_one_machine_and_version_are_shown(key, tmp_path):
    folder = run_in_python(
        solvers=["random", "direct"], dimensions=2, functions=1, out=tmp_path, jobs=1
    )
    assert load(folder).scores()["cpu_s_per_run"].notna().sum() == 2
    manifest = folder / "manifest.json"
    head, _, tail = manifest.read_text().rpartition('"direct": {')
    manifest.write_text(head + '"direct": {' + tail.replace(f'"{key}": "', f'"{key}": "other '))
    assert load(folder).scores()["cpu_s_per_run"].notna().sum() == 1


def test_a_noisy_problem_is_judged_by_fresh_values_alone(tmp_path):
    def hum(x):
        return x @ x + np.random.normal(0, 3)

    problems = [Problem("hum", hum, SQUARE, 0, [3, 3], noisy=True), Problem("bowl", sum, SQUARE)]
    results = results_of(problems, tmp_path, ["random", search], instances="1-12")
    assert set(results.scores("function")["function"]) == {2}
    found = results.recommended().set_index("solver")
    assert found.loc["search", "mean"] == pytest.approx(2, abs=1.2)  # four standard errors
    assert (
        found.loc["random", "mean"]
        > -1.2
        > results.trajectories().query("function == 1")["best"].min()
    )
    assert results.runs().query("function == 1")["best"].median() > -1


@pytest.mark.usefixtures("blank_figures")
def test_noise_that_was_not_declared_gets_no_score(tmp_path, plot_suite):
    results = results_of([Problem("hum", lambda x: np.random.normal(), SQUARE, 0)], tmp_path)
    assert results.scores().empty and len(results.runs()) == 5
    assert "Pass noisy=True" in " ".join(plot_suite(tmp_path)[1].split())


def test_a_best_value_that_is_beaten_gives_way(tmp_path):
    problem = Problem("bowl", lambda x: x @ x - 20, SQUARE, best=0, x0=[4, 4])
    scores = results_of([problem], tmp_path, ["random", "cobyqa"]).scores().set_index("solver")
    assert scores["D7(50)"].to_dict() == {"random": 0, "cobyqa": 1}


def test_failed_calls_are_counted(tmp_path):
    problem = Problem("half", lambda x: np.nan if x[0] > 1 else x @ x, SQUARE)
    results = results_of([problem], tmp_path)
    count = results.evaluations()["value"].isna().sum()
    assert (
        results.scores()["failed calls"].item() == results.runs()["failed calls"].sum() == count > 0
    )


@pytest.mark.parametrize("solver", [search, "cobyqa", "cobyla", "direct", "plus"])
def test_every_solver_opens_with_the_start_and_pays_for_it_once(solver, tmp_path):
    problem = Problem("bowl", lambda x: x @ x, [(-4, 5), (0, 0.7)], x0=[4.9, 0.1])
    calls = results_of([problem], tmp_path, [solver], instances=1, budget=5).evaluations()
    is_start = np.isclose(calls[["x1", "x2"]], [4.9, 0.1], rtol=1e-12).all(axis=1)
    assert is_start.tolist() == [True] + [False] * 9


def test_cobyqa_pays_once_for_a_point_under_constraints(tmp_path):
    def can(x):
        return x.sum() + np.sum(1 / x), [x.prod() - 0.7, 1.3 - x[0] - x[2]]

    problem = Problem("can", can, [(0.1, 10)] * 4, x0=[6, 3, 0.4, 0.2], outcome_constraints=2)
    xs = results_of([problem], tmp_path, ["cobyqa"], instances=1).evaluations().filter(regex="^x")
    gaps = np.abs(xs.values[:, None] - xs.values).max(axis=2)
    assert gaps[np.triu_indices(len(xs), 1)].min() > 1e-14


@pytest.mark.parametrize("name", ["maximize", "noisy"])
def test_a_truth_value_given_as_text_is_refused(name):
    with pytest.raises(ValueError, match=f"{name} must be"):
        Problem("a", sum, SQUARE, **{name: "no"})


def test_other_boxes_are_not_ranked_together(run_suite, tmp_path):
    for name, box in (("random", "-5,5"), ("direct", "-1,1")):
        run_suite("--solver", name, *SMALL, f"--box={box}", "--out", tmp_path / name)
    assert load(tmp_path).runs()["study"].nunique() == 2
