import json
import os
import re
import shutil
import subprocess

import cocoex
import numpy as np
import pytest
from helpers import SAMPLES, SMALL, SOLVERS, command, read_run, stored_runs, study_with, tree

from trego.experiments._suites.coco import OBSERVER_OPTIONS

RANDOM = ["--solver", "random", *SMALL]


@pytest.mark.slow
def test_one_worker_and_two_write_the_same_logs_and_another_seed_does_not(run_suite, tmp_path):
    flags = [*RANDOM, "--variant", "gl1-4", "--variant", "plus", "--solver", f"{SOLVERS}:wander"]
    assert run_suite(*flags, "--jobs", 1, "--out", tmp_path / "one")[0] == 0
    code, output = run_suite(*flags, "--jobs", 2, "--out", tmp_path / "two")
    assert code == 0
    assert "16/16 jobs" in output
    assert "\r" not in output
    assert tree(tmp_path / "one" / "coco") == tree(tmp_path / "two" / "coco")
    run_suite(*RANDOM, "--seed", 1, "--out", tmp_path / "other")
    assert tree(tmp_path / "other/coco/random") != tree(tmp_path / "one/coco/random")


def test_logs_equal_those_of_a_live_observer(run_suite, tmp_path, monkeypatch):
    run_suite(*RANDOM, "--functions", 8, "--out", tmp_path / "out")
    monkeypatch.chdir(tmp_path)
    observer = cocoex.Observer(
        "bbob", f"result_folder: live algorithm_name: random {OBSERVER_OPTIONS}"
    )
    suite = cocoex.Suite("bbob", "instances: 1-2", "dimensions: 2 function_indices: 1,8")
    for problem, path in zip(suite, stored_runs(tmp_path / "out"), strict=True):
        run = read_run(path)
        problem.observe_with(observer)
        assert [problem(x) for x in run.xs] == run.fs.tolist()
        problem.free()
    assert tree(tmp_path / "exdata" / "live") == tree(tmp_path / "out" / "coco" / "random")


def test_the_manifest_records_settings_seeds_versions_and_commit(run_suite, tmp_path):
    run_suite("--variant", "FSTC", *SMALL, "--seed", 7, "--out", tmp_path)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert manifest["protocol"] == {
        "suite": "bbob",
        "budget": 6,
        "seed": 7,
        "box": [-5, 5],
        "stop_at_target": False,
    }
    assert manifest["solvers"]["fstC"]["definition"]["options"]["beta"] == 0.5
    assert manifest["environments"][0]["versions"]["numpy"] == np.__version__
    assert "commit" in manifest["environments"][0]
    assert len({read_run(path).solver_seed for path in stored_runs(tmp_path)}) == 4


def test_the_manifest_has_the_version_of_a_rivals_package(run_suite, tmp_path):
    version = pytest.importorskip("cma").__version__
    run_suite("--solver", "lq-cma", *SMALL, "--out", tmp_path)
    (environment,) = json.loads((tmp_path / "manifest.json").read_text())["environments"]
    assert environment["versions"]["cma"] == version


def test_more_problems_and_solvers_add_to_a_folder(run_suite, tmp_path):
    grown, wider = tmp_path / "grown", [*RANDOM, "--instances", 71, "--solver", "cobyqa"]
    run_suite(*RANDOM, "--out", grown)
    first = {path: path.stat().st_mtime_ns for path in stored_runs(grown)}
    plan = run_suite(*wider, "--dry-run", "--out", grown)[1]
    assert "done  random f8 i2 2-D" in plan
    assert "to do random f8 i71 2-D" in plan
    assert "8 jobs to do, 4 already done" in run_suite(*wider, "--out", grown)[1]
    assert first == {path: path.stat().st_mtime_ns for path in first}
    run_suite(*wider, "--out", tmp_path / "whole")
    assert tree(grown / "coco") == tree(tmp_path / "whole" / "coco")


@pytest.mark.parametrize("manifest_lost", [False, True])
def test_changed_settings_are_never_mixed_in(manifest_lost, run_suite, tmp_path):
    out = tmp_path / "out"
    run_suite(study_with(tmp_path, "wander", spread=1), *SMALL, "--out", out)
    if manifest_lost:
        (out / "manifest.json").unlink()
    before = tree(out)
    elsewhere = "--dim", 3, "--out", out
    for flags, words in [(["--budget", 7], "budget = 6, not 7"), (["--box=-5,6"], "box")]:
        code, output = run_suite(tmp_path / "study.toml", *SMALL, *flags, *elsewhere)
        assert code == 2
        assert words in output
    assert tree(out) == before
    output = run_suite(study_with(tmp_path, "wander", spread=2), *SMALL, *elsewhere)[1]
    assert "4 runs are set aside" in output
    assert {read_run(path).job.solver.options["spread"] for path in stored_runs(out)} == {2}


@pytest.mark.slow
def test_shards_combine_into_the_whole(run_suite, tmp_path):
    flags = [*RANDOM, "--solver", f"{SOLVERS}:wander"]
    shards = [tmp_path / f"shard{k}" for k in (1, 2, 3)]
    for k, shard in enumerate(shards, start=1):
        run_suite(*flags, "--shard", f"{k}/3", "--out", shard)
    assert sorted(len(stored_runs(shard)) for shard in shards) == [2, 3, 3]
    assert "0 jobs to do" in run_suite(*flags, "--merge", *shards, "--out", tmp_path / "merged")[1]
    run_suite(*flags, "--out", tmp_path / "whole")
    assert tree(tmp_path / "merged" / "coco") == tree(tmp_path / "whole" / "coco")
    assert run_suite(*flags, "--seed", 1, "--merge", *shards, "--out", tmp_path / "other")[0] == 2


@pytest.mark.slow
@pytest.mark.parametrize("place", ["my résultats; settings: x", "/".join(["long" * 25] * 3)])
def test_odd_paths_work(place, run_suite, plot_suite, tmp_path):
    run_suite(*RANDOM, "--out", tmp_path / "plain")
    assert run_suite(*RANDOM, "--out", tmp_path / place)[0] == 0
    assert tree(tmp_path / place / "coco") == tree(tmp_path / "plain" / "coco")
    assert plot_suite(tmp_path / place)[0] == 0


def test_a_solver_from_a_module_in_the_working_folder(run_suite, tmp_path, monkeypatch):
    (tmp_path / "package").mkdir()
    shutil.copy(SOLVERS, tmp_path / "package" / "module.py")
    monkeypatch.chdir(tmp_path)
    assert run_suite("--solver", "package.module:wander", *SMALL)[0] == 0
    assert (tmp_path / "results" / "run" / "coco" / "wander" / "bbobexp_f8.info").exists()


def test_the_harness_enforces_the_budget_and_the_bounds(run_suite, tmp_path):
    solvers = "--solver", f"{SOLVERS}:stubborn", "--solver", f"{SOLVERS}:idle"
    code, output = run_suite(*solvers, *SMALL, "--out", tmp_path)
    run = read_run(stored_runs(tmp_path)[0])
    np.testing.assert_array_equal(run.xs, np.full((12, 2), 5.0))
    assert run.notes == ("points moved onto the bounds: 12",)
    assert code == 1
    assert "without calling the objective" in output


@pytest.mark.usefixtures("blank_figures")
def test_a_run_folder_of_format_1_opens_whole_and_grows(run_suite, plot_suite, tmp_path):
    out = shutil.copytree(SAMPLES / "run-1", tmp_path / "run")
    assert "missing" not in plot_suite(out)[1]
    assert "0 jobs to do, 3 already done" in run_suite(SAMPLES / "study-1.toml", "--out", out)[1]
    assert tree(out / "coco").keys() == tree(SAMPLES / "run-1" / "coco").keys()
    output = run_suite(SAMPLES / "study-1.toml", "--functions", "1-2", "--out", out)[1]
    assert "3 jobs to do, 3 already done" in output


def test_solvers_in_different_folders_each_import_their_own_helper(run_suite, tmp_path):
    for x in "12":
        (tmp_path / x).mkdir()
        (tmp_path / x / "helper.py").write_text(f"X = {x}")
        (tmp_path / x / "m.py").write_text(f"import helper\ndef s{x}(f, *_): f([helper.X] * 2)")
    solvers = (f"--solver={tmp_path / x / 'm.py'}:s{x}" for x in "12")
    run_suite(*solvers, *SMALL, "--jobs", 1, "--out", tmp_path / "out")
    assert [read_run(path).xs[0, 0] for path in stored_runs(tmp_path / "out")] == [1] * 4 + [2] * 4


def test_options_that_never_gave_a_run_can_be_corrected(run_suite, tmp_path):
    for spread, code in (("wrong", 1), (1, 0)):
        study = study_with(tmp_path, "wander", spread=spread)
        assert run_suite(study, *SMALL, "--out", tmp_path / "out")[0] == code


def test_a_terminal_gets_a_bar_with_the_time_left(tmp_path):
    screen, terminal = os.openpty()
    subprocess.run(command("run-suite", *RANDOM, "--out", tmp_path), stderr=terminal, check=True)
    shown = os.read(screen, 2**16).decode()
    for descriptor in (screen, terminal):
        os.close(descriptor)
    assert re.search(r"100%\|.*\| 4/4 jobs \[.* left\]", shown)
