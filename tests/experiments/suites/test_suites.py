import json
import shutil

import cocoex
import numpy as np
import pytest
from helpers import OWN_SUITE, SAMPLES, read_run, run_data, stored_runs, study_with, tree

from tools.records import read_rows
from trego._records.coco_suites import COCO_SUITES
from trego._records.run import ProblemId
from trego.analysis import load
from trego.analysis._data import cocopp
from trego.analysis._data.targets import targets
from trego.analysis._importers.loading import Loader
from trego.experiments import Problem
from trego.experiments._suites.journal import Journal
from trego.experiments._suites.named import suite_of

SLICES = {
    "bbob-noisy": ["--dim", 2, "--functions", "101,108"],
    "bbob-mixint": ["--dim", 5, "--functions", "1,8"],
    "bbob-constrained": ["--dim", 2, "--functions", "1,22"],
    "bbob-boxed": ["--dim", 2, "--functions", "1,8"],
    "bbob-largescale": ["--dim", 20, "--functions", "1,5"],
    "bbob-biobj": ["--dim", 2, "--functions", "1,54"],
    "basins": ["--functions", "2,6"],
    "tuning": ["--functions", "1,3"],
    "cutest": ["--functions", "3,74"],
    OWN_SUITE: [],
}


def flags_for(suite):
    return "--suite", suite, *SLICES[suite], "--instances", "1-2", "--budget", 10


@pytest.mark.slow
@pytest.mark.parametrize("suite", SLICES, ids=lambda suite: suite[-16:])
@pytest.mark.usefixtures("kept_workers")
def test_a_suite_shards_resumes_and_is_reported(suite, run_suite, plot_suite, tmp_path, request):
    if suite in ("bbob-boxed", "bbob-largescale", "tuning", "cutest"):  # drawn as their kin are
        request.getfixturevalue("blank_figures")
    if suite == "cutest":
        pytest.importorskip("optiprofiler")
    flags, out = (*flags_for(suite), "--solver", "random", "--solver", "plus"), tmp_path / "whole"
    assert run_suite(*flags, "--out", out)[0] == 0
    run_suite(*flags, "--shard", "1/2", "--out", tmp_path / "half")
    half = len(stored_runs(out)) // 2
    output = run_suite(*flags, "--merge", tmp_path / "half", "--out", tmp_path / "rest")[1]
    assert f"{half} jobs to do, {half} already done" in output
    assert run_data(tmp_path / "rest") == run_data(out)
    if suite.startswith("bbob"):
        assert tree(tmp_path / "rest" / "coco") == tree(out / "coco")
    else:
        assert not (out / "coco").exists()
    assert "suite = " in run_suite("--solver", "random", "--out", out)[1]

    code, output = plot_suite(out)
    assert (code, "warning" in output) == (0, False)
    score = {"bbob-constrained": "T41(10)", OWN_SUITE: "D1(10)", "cutest": "D1(10)"}
    score["bbob-biobj"] = "T58(10)"
    score = (score | dict.fromkeys(["basins", "tuning"], "S(10)")).get(suite, "T51(10)")
    for row in read_rows(out / "report" / "scores.csv")[:2]:
        assert float(row[f"{score} low"]) <= float(row[score]) <= float(row[f"{score} high"])
        assert float(row[score]) > 0
    assert (out / "report" / "figures" / "ertd.pdf").exists()
    assert "peak <b>" not in (out / "report" / "index.html").read_text("utf-8")


@pytest.mark.parametrize("suite", list(SLICES)[:5])
@pytest.mark.usefixtures("kept_workers")
def test_stock_cocopp_reads_the_logs_as_we_do(suite, run_suite, tmp_path):
    run_suite(*flags_for(suite), "--solver", "random", "--out", tmp_path)
    logs = shutil.copytree(tmp_path / "coco" / "random", tmp_path / "elsewhere" / "theirs")
    (ours,) = Loader(tmp_path).load(logs)
    with cocopp.quiet():
        data_sets = cocopp.cocopp().pproc.DataSetList(str(logs))
    assert (ours.suite.name, len(data_sets)) == (suite, 2)
    for data in data_sets:
        hits = data.detEvals(list(targets(ours.suite, "standard", data.dim, data.funcId)))
        calls = 2 if suite == "bbob-constrained" else 1  # cocopp counts the constraints apart
        cell = ours.cells[data.dim, data.funcId]
        found = np.where(np.isnan(hits), np.inf, hits).T
        np.testing.assert_array_equal(found, calls * cell.hits["standard"])


def test_the_noise_differs_between_instances_and_repeats_with_the_seed():
    def factors(instance, seed):
        with suite_of("bbob-noisy", None).open(
            ProblemId(2, 107, instance), (-5, 5), seed, Journal()
        ) as p:
            best = cocoex.BareProblem("bbob", 1, 2, instance)
            return [
                (p.function(np.ones(2)).values[0] - best.best_value())
                / (best([1, 1]) - best.best_value())
                for _ in range(5)
            ]

    assert factors(1, 7) == factors(1, 7)
    assert not np.allclose(factors(1, 7), factors(2, 80), rtol=0.1)


@pytest.mark.usefixtures("blank_figures")
def test_the_returned_point_is_scored_without_noise(run_suite, plot_suite, tmp_path):
    sphere = cocoex.BareProblem("bbob", 1, 2, 1)
    study = study_with(tmp_path, "recommending", point=(sphere.best_parameter() + 0.01).tolist())
    flags = "--suite", "bbob-noisy", "--dim", 2, "--functions", 107, "--instances", 1
    run_suite(study, *flags, "--solver", "mine", "--solver", "random", "--out", tmp_path)
    solvers = json.loads((tmp_path / "manifest.json").read_text())["solvers"]
    assert solvers["mine"]["returned_gaps"] == [[2, 107, 1, pytest.approx(2e-4)]]
    run = read_run(stored_runs(tmp_path)[1])
    luckiest = sphere(run.xs[run.fs.argmin()]) - sphere.best_value()
    assert solvers["random"]["returned_gaps"][0][3] == pytest.approx(luckiest)
    plot_suite(tmp_path)
    assert float(read_rows(tmp_path / "report/scores.csv")[0]["R51"]) == pytest.approx(
        29 / 51, abs=1e-4
    )


@pytest.mark.slow
@pytest.mark.usefixtures("kept_workers")
def test_own_problems_are_stored_in_their_own_units_and_scored_by_data_profiles(
    run_suite, tmp_path
):
    run_suite("--suite", OWN_SUITE, "--solver", "random", "--solver", "plus", "--out", tmp_path)
    runs = {(p.parent.name, *read_run(p).problem[1:]): read_run(p) for p in stored_runs(tmp_path)}
    assert runs["plus", 1, 1].xs[0].tolist() == runs["random", 1, 2].xs[0].tolist() == [1, 1]
    assert not np.array_equal(runs["random", 1, 1].xs, runs["random", 1, 2].xs)
    rates, counts, fenced = (runs["plus", function, 1] for function in (3, 4, 5))
    np.testing.assert_allclose(rates.xs[rates.fs.argmin()], 1e-4, rtol=1e-3)
    assert set(counts.xs[:, 0]) <= set(range(10))
    np.testing.assert_array_equal(fenced.gs[:, 0], 1 - fenced.xs[:, 0])

    random, _ = Loader(tmp_path).load(tmp_path)
    found = min(run.fs.min() for key, run in runs.items() if key[1] == 2)
    assert found == pytest.approx(-5)
    for function, start, best in [(1, 0.98, 0), (2, 0.12 - 5, found)]:
        for instance, (hit,) in enumerate(random.cells["all", function].hits["D1"], start=1):
            solved = runs["random", function, instance].fs <= best + 0.1 * (start - best)
            assert hit == (solved.argmax() + 1 if solved.any() else np.inf)
    # Its start is infeasible, and lower than any feasible point.
    assert (random.cells["all", 5].hits["D1"] > 1).all()


@pytest.mark.usefixtures("kept_workers")
def test_more_wild_has_its_53_problems_each_in_a_box_around_its_start(run_suite, tmp_path):
    pytest.importorskip("optimagic")
    suite = suite_of("More-Wild", None).spec
    assert (len(suite.functions), suite.dimensions[0], suite.dimensions[-1]) == (53, 2, 12)
    assert [f for f, each in suite.functions.items() if each.best is None] == [13]
    assert suite.functions[7].problem.bounds == ((-6, pytest.approx(3.6)), (-3, 5))
    flags = "--suite", "more-wild", "--functions", 7, "--instances", 1, "--solver", "slsqp"
    assert run_suite(*flags, "--budget", 100, "--stop-at-target", "--out", tmp_path)[0] == 0
    run = read_run(*stored_runs(tmp_path))
    assert run.start_value == run.fs[0] == pytest.approx(24.2)
    assert run.fs[-1] <= 24.2e-7 < run.fs[:-1].min()


@pytest.mark.parametrize("suite", ["bbob", "bbob-constrained"])
@pytest.mark.usefixtures("kept_workers")
def test_stopping_at_the_final_target_changes_no_hitting_time(suite, run_suite, tmp_path):
    flags = (
        "--suite",
        suite,
        "--solver",
        "cobyqa",
        "--dim",
        2,
        "--functions",
        "1,2",
        "--instances",
        1,
    )
    for name, more in (("whole", []), ("stopped", ["--stop-at-target"])):
        assert run_suite(*flags, *more, "--out", tmp_path / name)[0] == 0
    whole, stopped = Loader(tmp_path).load(tmp_path / "whole", tmp_path / "stopped")
    np.testing.assert_equal(*({k: c.hits for k, c in d.cells.items()} for d in (whole, stopped)))
    run = read_run(stored_runs(tmp_path / "stopped")[0])
    assert len(run.fs) < 100
    assert not any("left" in note for note in run.notes)


def suite_file(folder, problems):
    text = f"from trego.experiments import Problem\ndef mine(): return {problems}\n"
    (folder / "mine.py").write_text(text)
    return "--suite", f"{folder / 'mine.py'}:mine", "--solver", "random", "--out", folder / "out"


@pytest.mark.parametrize(
    ("problems", "words"),
    [
        ("[]", "must return"),
        ("[sum]", "must return"),
        ("1 / 0", "ZeroDivisionError"),
        ("[Problem('a', sum, [(0, 1)])] * 2", "2 problems called 'a'"),
        ("[Problem('a', sum, [(1, 0)])]", "problem 'a': bounds[0]"),
    ],
)
def test_a_bad_suite_gets_one_line(problems, words, run_suite, tmp_path):
    code, output = run_suite(*suite_file(tmp_path, problems))
    assert (code, output.count("\n")) == (2, 1)
    assert words in output


@pytest.mark.parametrize(
    "argument",
    [
        {"name": " "}, {"function": 3}, {"bounds": [(0, np.inf)]}, {"best": np.nan}, {"x0": [2]},
        {"integrality": [True, False]}, {"log_scale": True}, {"outcome_constraints": -1},
        {"tolerance": -1},
    ],
)  # fmt: skip
def test_a_bad_argument_of_a_problem_is_named(argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        Problem(**{"name": "a", "function": sum, "bounds": [(0, 1)]} | argument)


def test_a_changed_problem_is_never_mixed_in_and_a_new_one_is_added(run_suite, tmp_path):
    first = "Problem('a', sum, [(0, 1)])"
    assert run_suite(*suite_file(tmp_path, f"[{first}]"))[0] == 0
    code, output = run_suite(*suite_file(tmp_path, "[Problem('a', sum, [(0, 2)])]"))
    assert (code, "5 runs are set aside" in output) == (0, True)
    output = run_suite(*suite_file(tmp_path, f"[{first}, Problem('b', max, [(0, 1)])]"))[1]
    assert "5 jobs to do, 5 already done" in output


@pytest.mark.slow
@pytest.mark.usefixtures("blank_figures")
def test_a_constraint_is_met_within_its_tolerance(run_suite, plot_suite, tmp_path):
    def report(more, solver):
        problem = (
            f"Problem('a', lambda x: (x[0], [1e-11]), [(0, 1)], 0, outcome_constraints=1{more})"
        )
        flags = suite_file(tmp_path, problem)
        run_suite(*flags[:2], "--solver", solver, "--instances", 1, *flags[-2:])
        output = plot_suite(tmp_path / "out")[1]
        return output, [row["D1(50)"] for row in read_rows(tmp_path / "out/report/scores.csv")]

    output, scores = report("", "slsqp")
    assert ("no constraint is above 1e-08" in output, scores) == (True, ["1.0000"])
    output, scores = report(", tolerance=0", "cobyla")  # the other solver's logs follow
    assert ("no constraint is above 0." in output, scores) == (True, ["0.0000", "0.0000"])


def test_a_problem_with_a_state_starts_afresh_in_each_job(run_suite, tmp_path):
    counting = "lambda x, calls=[]: calls.append(x) or len(calls)"
    run_suite(*suite_file(tmp_path, f"[Problem('a', {counting}, [(0, 1)])]"), "--jobs", 1)
    assert {read_run(path).fs[0] for path in stored_runs(tmp_path / "out")} == {2}


def test_stopping_at_a_target_that_no_run_can_see_is_refused(run_suite, tmp_path):
    flags = suite_file(tmp_path, "[Problem('a', sum, [(0, 1)])]")
    for suite in (flags[1], "bbob-noisy"):
        code, output = run_suite("--suite", suite, *flags[2:], "--stop-at-target")
        assert (code, "cannot stop at the target" in output) == (2, True)


def test_an_error_in_a_problem_fails_the_job_though_the_solver_hides_it(run_suite, tmp_path):
    flags = suite_file(tmp_path, "[Problem('a', lambda x: 1 / int(x[0] < 0.6), [(0, 1)] * 2)]")
    code, output = run_suite(*flags[:2], "--solver", "cobyqa", "--instances", 1, *flags[-2:])
    assert (code, stored_runs(tmp_path / "out")) == (1, [])
    assert "ZeroDivisionError" in output


def test_a_study_file_names_its_suite_and_the_flag_replaces_it(run_suite, tmp_path):
    (tmp_path / "s.toml").write_text('suite = "bbob-noisy"\nsolvers = "random"\nfunctions = 130')
    flags = tmp_path / "s.toml", "--dry-run", "--out", tmp_path
    assert run_suite(*flags)[1].startswith("to do random f130 i1 5-D")
    assert f"{54 * 15} to do" in run_suite(*flags, "--suite", "bbob-constrained")[1]


@pytest.mark.usefixtures("blank_figures")
def test_a_run_folder_of_format_2_opens_whole(run_suite, plot_suite, tmp_path):
    out = shutil.copytree(SAMPLES / "run-2", tmp_path / "run")
    assert "warning" not in plot_suite(out, "--budget", 3)[1]
    flags = "--suite", OWN_SUITE, "--solver", "random", "--functions", "2,5", "--instances", 1
    assert "0 jobs to do, 2 already done" in run_suite(*flags, "--budget", 3, "--out", out)[1]
    assert run_data(out) == run_data(SAMPLES / "run-2")  # the files have gained fingerprints
    assert json.loads((out / "manifest.json").read_text())["format"] == 4


@pytest.mark.parametrize("suite", COCO_SUITES)
@pytest.mark.usefixtures("kept_workers")
def test_a_folder_knows_the_logs_of_each_observer_for_its_own(suite, run_suite, tmp_path):
    flags = "--suite", suite, *SLICES.get(suite, SLICES["bbob-boxed"]), "--solver", "random"
    for instances, out in [(1, "grown"), (2, "grown"), ("1-2", "whole")]:
        more = "--instances", instances, "--budget", 2, "--out", tmp_path / out
        assert run_suite(*flags, *more)[0] == 0
    assert tree(tmp_path / "grown" / "coco") == tree(tmp_path / "whole" / "coco")


@pytest.mark.parametrize("suite", ["bbob", *list(SLICES)[:3]])
@pytest.mark.usefixtures("kept_workers")
def test_a_records_gaps_are_those_of_its_log(suite, run_suite, tmp_path):
    problems = SLICES.get(suite, SLICES["bbob-boxed"])
    run_suite("--suite", suite, *problems, "--instances", 1, "--solver", "plus", "--out", tmp_path)
    for run in map(read_run, stored_runs(tmp_path)):
        data = next(tmp_path.glob(f"coco/plus/data_f{run.problem.function}/*.dat"))
        evaluations, gaps = np.loadtxt(data, comments="%", usecols=(0, 2)).T
        counts = np.arange(1, len(run.fs) + 1)
        logged = np.minimum.accumulate(gaps)[np.searchsorted(evaluations, counts, "right") - 1]
        np.testing.assert_allclose(run.progress.at(counts), logged, rtol=3e-7)


@pytest.mark.usefixtures("kept_workers", "blank_figures")
def test_a_run_folder_of_format_4_opens_and_resumes(run_suite, plot_suite, tmp_path):
    out = shutil.copytree(SAMPLES / "run-4", tmp_path / "run")
    assert "mine failed in 1 run" in plot_suite(out)[1]
    flags = "--suite", "bbob-noisy", "--dim", 2, "--functions", 101, "--budget", 5, "--batch", 4
    output = run_suite(*flags, "--solver", "random", "--instances", "1-3", "--out", out)[1]
    assert "1 jobs to do, 2 already done" in output


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_run_folder_of_format_4_keeps_its_seeds_logs_fresh_values_and_earlier_runs():
    results = load(SAMPLES / "run-4-own")
    calls = results.evaluations()[["seed", "x1", "step"]]
    assert calls.to_numpy().tolist() == [[0, 0.5, 2], [1, 0.5, 2]]
    assert results.recommended()["mean"].tolist() == [0.25]
    assert load(SAMPLES / "run-4-own/earlier/1").evaluations()["step"].tolist() == [1]
