"""A run belongs to the solver and the problem that made it."""

import re
import shutil
import sys
from functools import partial

import numpy as np
import pytest
from helpers import SAMPLES, run_data

from trego._records.store import RunStore
from trego.analysis import load
from trego.experiments import Problem
from trego.experiments import run_suite as run_in_python
from trego.experiments._users_code.fingerprints import of_pickle

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*is missing")]
FILES = {
    "walk.py": """
import time
from pathlib import Path
import numpy as np
import helper
HERE, LOADED = Path(__file__).parent, time.time() * 0
def walk(objective, bounds, budget, seed):
    objective([helper.first(), 1.5])
    objective([float((HERE / "step.txt").read_text()), 0.5])
def other(objective, bounds, budget, seed):
    objective([4, 4])
""",
    "helper.py": "def first():\n    return 2.5\n",
    "step.txt": "3",
    "suite.py": """
import os, subprocess
from trego.experiments import Problem
from trego.experiments._users_code.fingerprints import of_pickle
SHIFT = float(os.environ.get("SHIFT", 0))
def bowl(x):
    return x @ x + 7 + SHIFT
def cone(x):
    return abs(x).sum() * float(subprocess.check_output(["cat", "slope.txt"]))
def problems():
    return [Problem(f.__name__, f, [(-4, 5)] * 2, x0=[4, 4]) for f in (bowl, cone)]
""",
    "slope.txt": "1",
}
ON_BBOB = "--solver", "walk.py:walk", "--dim", 2, "--functions", 1, "--out", "out"
ON_MINE = "--suite", "suite.py:problems", "--instances", "1-2", "--budget", 3, "--out", "out"


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    for name, text in FILES.items():
        (folder / name).write_text(text)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # it misses an edit within a second
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("walk.py", "1.5", "1.6"), ("helper.py", "2.5", "2.6"), ("step.txt", "3", "3.1")],
)
def test_an_edited_solver_runs_again_and_going_back_finds_its_runs(
    name, old, new, project, run_suite
):
    run_suite(*ON_BBOB, "--instances", "1-2")
    first = load("out").evaluations()
    edit(project / name, old, new)
    output = run_suite(*ON_BBOB, "--instances", "2-3")[1]
    assert "2 runs are set aside in" in output and "2 jobs to do, 0 already done" in output
    now = load("out").evaluations()
    assert set(now["instance"]) == {2, 3} and float(new) in now[["x1", "x2"]].values
    assert load("out/earlier/1").evaluations().equals(first)
    edit(project / name, new, old)
    assert "0 jobs to do, 2 already done" in run_suite(*ON_BBOB, "--instances", "1-2")[1]
    assert load("out").evaluations().equals(first) and not load(project).warnings


def test_harmless_edits_and_a_move_rerun_nothing(project, run_suite, monkeypatch):
    flags = *ON_MINE, "--solver", "walk.py:walk"
    run_suite(*flags)
    edit(project / "walk.py", "def walk(", "# A comment.\n\ndef walk(")
    edit(project / "walk.py", "[4, 4]", "[3, 3]")  # in the other solver
    edit(project / "helper.py", "    return", '    """A docstring."""\n    return')
    edit(project / "suite.py", "x @ x + 7", "(x@x +\n 7)")
    assert "0 jobs to do, 4 already done" in run_suite(*flags)[1]
    monkeypatch.chdir(shutil.move(project, project.with_name("moved")))
    assert "0 jobs to do, 4 already done" in run_suite(*flags)[1]


@pytest.mark.parametrize("how", ["edit", "environment"])
def test_a_changed_problem_takes_only_its_own_runs_aside(how, project, run_suite, monkeypatch):
    run_suite(*ON_MINE, "--solver", "random")
    if how == "edit":
        edit(project / "suite.py", "+ 7", "+ 7 - 20")
    else:
        monkeypatch.setenv("SHIFT", "-20")
    output = run_suite(*ON_MINE, "--solver", "cobyqa")[1]
    assert "bowl will run again after a change to it; 2 runs are set aside" in output
    runs = load("out").runs()
    assert set(runs.query("solver == 'random'")["problem"]) == {"cone"}
    assert (load("out/earlier/1").runs()["best"] >= 7).all()
    assert "2 jobs to do, 2 already done" in run_suite(*ON_MINE, "--solver", "random")[1]


def test_a_change_that_cannot_be_seen_gets_no_score_until_it_is_rerun(project, run_suite):
    run_suite(*ON_MINE, "--solver", "random")
    edit(project / "slope.txt", "1", "2")
    both = *ON_MINE, "--solver", "random", "--solver", "cobyqa"
    run_suite(*both)
    assert set(load("out").scores(by="function")["function"]) == {1}
    assert "nearest: cone" in run_suite(*both, "--rerun", "coen")[1]
    assert "4 to do, 4 already done" in run_suite(*both, "--rerun", "cone", "--dry-run")[1]
    assert "4 jobs to do, 4 already done" in run_suite(*both, "--rerun", "cone")[1]
    assert set(load("out").scores(by="function")["function"]) == {1, 2}
    shutil.rmtree(project / "out/runs/random")  # the runs from before the rerun must not come back
    assert "4 jobs to do, 4 already done" in run_suite(*both)[1]


def test_a_callable_goes_by_its_code_and_its_data(capfd):
    def steps(step, **more):
        given = {"dimensions": 2, "functions": 1, "instances": 1, "jobs": 1}
        run_in_python(solvers={"mine": partial(inline, step=step)}, out="out", **given, **more)
        return load("out").evaluations()["x1"].tolist(), "1 jobs to do" in capfd.readouterr().err

    def inline(objective, bounds, budget, seed, step):
        objective([step, step])

    assert [steps(1), steps(1), steps(4), steps(1)] == [
        ([1], True), ([1], False), ([4], True), ([1], False),
    ]  # fmt: skip
    assert steps(1, rerun="mine") == ([1], True)


def test_held_generators_give_each_repeat_its_own_numbers():
    of_solver, of_problem = np.random.default_rng(0), np.random.RandomState(0)

    def search(objective, bounds, budget, seed):
        objective(of_solver.uniform(*bounds.T, (budget, 2)))

    problem = Problem("hum", lambda x: of_problem.normal(), [(0, 1)] * 2, noisy=True)
    for jobs in (1, 2):
        run_in_python(solvers=search, suite=[problem], budget=2, jobs=jobs, out=str(jobs))
        of_solver.random()
    calls = load("1").evaluations()
    assert calls["x1"].is_unique and calls["value"].is_unique and len(calls) == 20
    assert calls.equals(load("2").evaluations())


def test_a_kill_while_runs_are_set_aside_loses_none(project, run_suite, monkeypatch):
    flags = *ON_BBOB, "--instances", "1-2"
    run_suite(*flags)
    first = run_data(project / "out")
    edit(project / "walk.py", "1.5", "1.6")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(RunStore, "remove", lambda *_: 1 / 0)
        run_suite(*flags)
    assert "2 jobs to do" in run_suite(*flags)[1]
    assert run_data(project / "out/earlier/1") == first != run_data(project / "out")


def test_runs_of_an_earlier_release_stay_valid_until_the_next_edit(project, run_suite):
    shutil.copytree(SAMPLES / "run-2", "out")
    shutil.copy(SAMPLES.parent / "support" / "problems.py", project)
    manifest = RunStore(project / "out").manifest()
    ((name, entry),) = manifest.solvers.items()
    functions = [f for part in entry.requested for f in part.functions]
    flags = "--suite", "problems.py:problems", "--solver", name, "--instances", 1, "--out", "out"
    flags += "--functions", ",".join(map(str, functions)), "--budget", manifest.protocol.budget
    assert "0 jobs to do, 2 already done" in run_suite(*flags)[1]
    edit(project / "problems.py", "5 - bowl", "6 - bowl")
    assert "1 jobs to do, 1 already done" in run_suite(*flags)[1]


def test_a_regular_expression_is_data_like_any_other():
    digests = [of_pickle(partial(print, re.compile(text))) for text in ("a", "a", "b")]
    assert digests[0] == digests[1] != digests[2]
