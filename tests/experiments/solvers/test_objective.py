"""Ways in which users of other harnesses have called the objective."""

import numpy as np
import pytest
from helpers import SMALL, bowl, read_run, stored_runs, study_with, tree

from trego.experiments._solvers.objective import Objective
from trego.experiments._suites.problem import Problem
from trego.experiments._suites.suite import OpenProblem

ONE_JOB = ["--dim", 2, "--functions", 1, "--instances", 1, "--budget", 6, "--timeout", 60]


@pytest.mark.slow
@pytest.mark.parametrize(
    "how",
    [
        "through copies",
        "by populations",
        "from a thread pool",
        "under a bare except",
        "and then hanging",
        "and exiting",
        "and dying",
        "with its own function in workers",
    ],
)
def test_a_solver_that_spends_its_budget_gets_its_run(how, run_suite, tmp_path):
    assert run_suite(study_with(tmp_path, "calling", how=how), *ONE_JOB, "--out", tmp_path)[0] == 0
    run = read_run(*stored_runs(tmp_path))
    expected = np.random.default_rng(run.solver_seed).uniform(-5, 5, (12, 2))
    np.testing.assert_array_equal(run.xs, expected)
    had_to_be_ended = how in ("under a bare except", "and then hanging", "and dying")
    assert any("did not return" in note for note in run.notes) == had_to_be_ended
    assert any("SystemExit(3)" in note for note in run.notes) == (how == "and exiting")


@pytest.mark.slow
def test_the_next_job_runs_after_a_solver_had_to_be_ended(run_suite, tmp_path):
    for how in ("under a bare except", "through copies"):
        study = study_with(tmp_path, "calling", how=how)
        assert run_suite(study, *SMALL, "--jobs", 1, "--out", tmp_path / how)[0] == 0
    assert tree(tmp_path / "under a bare except/coco") == tree(tmp_path / "through copies/coco")


@pytest.mark.parametrize("how", ["inherited", "pickled", "awaited on a queue", "sent to joblib"])
def test_calls_from_other_processes_fail_the_job(how, run_suite, tmp_path):
    code, output = run_suite(study_with(tmp_path, "forking", how=how), *ONE_JOB, "--out", tmp_path)
    assert (code, stored_runs(tmp_path)) == (1, [])
    assert "cannot be called from another process" in output


def test_a_point_with_nan_counts_as_a_failed_evaluation(run_suite, tmp_path):
    flags = "--dim", 2, "--instances", 1, "--budget", 6, "--out", tmp_path
    assert run_suite(study_with(tmp_path, "with_nan"), *flags)[0] == 0
    for run in map(read_run, stored_runs(tmp_path)):
        assert np.flatnonzero(np.isnan(run.fs)).tolist() == [0, 3]
        assert run.notes == ("points with NaN, counted as failed: 2",)
        data = next(tmp_path.glob(f"coco/mine/data_f{run.problem.function}/*.dat"))
        rows = np.loadtxt(data, comments="%")
        assert rows[0, 2] > max(100, rows[1, 2])
        assert rows[-1, [0, 4]] == pytest.approx([12, np.nanmin(run.fs)])


def test_a_single_row_or_column_is_still_one_point():
    spec = Problem("bowl", bowl, [(0, 1)] * 2)._spec
    objective = Objective(OpenProblem(spec, lambda x: spec.outputs.outcome_of(bowl(x), "")), 9)
    values = [objective(x) for x in ([[0.5, 0.5]], [[0.5], [0.5]], [0.5, 0.5])]
    assert all(isinstance(value, float) for value in values)
    assert np.array(values).tolist() == [values[0][0]] * 3
    assert objective.remaining == 6
