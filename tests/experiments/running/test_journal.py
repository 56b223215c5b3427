"""No slow evaluation is paid for twice."""

import json
import signal
import subprocess

import numpy as np
import pytest
from helpers import command, read_run, stored_runs, tree, wait_until
from msgspec.structs import replace

from trego._records import store
from trego._records.store import RunStore
from trego.experiments._running import dispatch
from trego.experiments._running.tasks import Task
from trego.experiments._studies.study_file import load_study

SUITE = """
import random, time
from pathlib import Path
import numpy as np
from trego.experiments import Problem

HERE = Path(__file__).parent

def slow(x):
    with (HERE / "calls").open("a") as calls:
        calls.write(".")
    if (HERE / "calls").stat().st_size == 37:
        if (HERE / "raise").exists():
            raise OSError("the licence server is down")
        while (HERE / "hang").exists():
            time.sleep(0.02)
    time.sleep(0.002)
    return float(np.sum((x - 0.3) ** 2)) + {noise}, [x[0] - 0.9]

def problems():
    options = dict(log_scale=[1, 0], outcome_constraints=1, noisy={noisy})
    return Problem("slow", slow, [(0.01, 1)] * 2, **options)
"""


class Lab:
    """A slow problem that counts its calls, of which a run makes 41."""

    def __init__(self, folder, noise="0", solver="random"):
        folder.mkdir(exist_ok=True)
        self.folder, self.out, self.file = folder, folder / "out", folder / "suite.py"
        self.file.write_text(SUITE.format(noise=noise, noisy=noise != "0"))
        self.flags = "--suite", f"{self.file}:problems", "--solver", solver, "--instances", 1
        self.flags += "--budget", 20, "--out", self.out

    @property
    def calls(self):
        return (self.folder / "calls").stat().st_size if (self.folder / "calls").exists() else 0


def assert_like_unbroken(lab, run_suite, *flags, **options):
    other = Lab(lab.folder / "unbroken", **options)
    assert run_suite(*other.flags, *flags)[0] == 0
    ours, theirs = (read_run(*stored_runs(each.out)) for each in (lab, other))
    np.testing.assert_equal(ours.evaluations, theirs.evaluations)


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_command_repeats_only_the_call_that_it_was_in(stop, run_suite, tmp_path):
    lab = Lab(tmp_path, solver="plus")
    (tmp_path / "hang").touch()
    with subprocess.Popen(command("run-suite", *lab.flags)) as process:
        try:
            wait_until(lambda: lab.calls == 37)
        finally:
            process.send_signal(stop)
    assert run_suite(*lab.flags)[0] == 0
    assert (lab.calls, list(lab.out.glob("journals/*"))) == (42, [])
    assert_like_unbroken(lab, run_suite, solver="plus")


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["raise", "hang"])
@pytest.mark.parametrize("noise", ["0", "np.random.normal() + random.random()"])
def test_so_does_a_job_that_failed(fault, noise, run_suite, tmp_path):
    lab = Lab(tmp_path, noise)
    (tmp_path / fault).touch()
    assert run_suite(*lab.flags, "--timeout", 2)[0] == 1
    with next(lab.out.glob("journals/*")).open("a") as journal:
        journal.write('\n{"x": "cut sh')
    fresh_calls = 0 if noise == "0" else 10
    assert (run_suite(*lab.flags)[0], lab.calls) == (0, 42 + fresh_calls)
    assert_like_unbroken(lab, run_suite, noise=noise)


@pytest.mark.parametrize(
    ("edit", "calls"), [("- 0.3 ", 37 + 5), ("- 0.3 - 0", 37 + 2 + 5), ("- 0.4", 37 + 1 + 41)]
)
def test_after_an_edit_the_journal_holds_only_if_its_values_do(edit, calls, run_suite, tmp_path):
    lab = Lab(tmp_path)
    (tmp_path / "raise").touch()
    run_suite(*lab.flags)
    lab.file.write_text(lab.file.read_text().replace("- 0.3", edit))
    assert (run_suite(*lab.flags)[0], lab.calls) == (0, calls)
    run = read_run(*stored_runs(lab.out))
    np.testing.assert_allclose(run.fs, ((run.xs + eval(edit)) ** 2).sum(axis=1))


def test_without_a_shared_disk_the_journal_travels_with_the_job(tmp_path):
    lab = Lab(tmp_path)
    (tmp_path / "raise").touch()
    (tmp_path / "s.toml").write_text('suite = "suite.py:problems"\nsolvers = "random"\nbudget = 20')
    job, unseen = next(load_study(str(tmp_path / "s.toml")).jobs()), RunStore(tmp_path / "unseen")
    try:
        failure = dispatch._attempt(Task(job, unseen), "test", None)
        whole = dispatch._attempt(Task(job, unseen, journal=failure.journal), "test", None)
    finally:
        dispatch._close("test")
        del dispatch._children["test"]
    assert (failure.run.evaluations.values.size, whole.run.evaluations.values.size, lab.calls) == (
        35,
        40,
        42,
    )
    assert not unseen.root.exists()


@pytest.mark.slow
@pytest.mark.parametrize("is_of_format_2", [False, True])
def test_a_larger_budget_keeps_the_runs_and_pays_for_the_new_calls(
    is_of_format_2, run_suite, tmp_path
):
    lab = Lab(tmp_path, solver="plus")
    run_suite(*lab.flags)
    if is_of_format_2:
        run = store.read_run(path := stored_runs(lab.out)[0])
        path.write_bytes(store.encoded(replace(run, journal=None)))
    before = tree(lab.out)
    code, output = run_suite(*lab.flags, "--budget", 30)
    assert (code, "add --extend" in output, tree(lab.out)) == (2, True, before)
    assert "1 to do" in run_suite(*lab.flags, "--budget", 30, "--extend", "--dry-run")[1]
    assert (run_suite(*lab.flags, "--budget", 30, "--extend")[0], lab.calls) == (0, 61)
    assert tree(lab.out / "budget-20") == before
    assert "0 jobs to do" in run_suite(*lab.flags, "--budget", 30, "--extend")[1]
    assert run_suite(*lab.flags, "--extend")[0] == 2
    assert_like_unbroken(lab, run_suite, "--budget", 30, solver="plus")


@pytest.mark.usefixtures("kept_workers")
def test_an_extension_changes_nothing_but_the_budget(run_suite, tmp_path):
    flags = "--solver", "random", "--dim", 2, "--functions", 1, "--instances", 1, "--out", tmp_path
    run_suite(*flags, "--budget", 5)
    code, output = run_suite(*flags, "--budget", 8, "--seed", 1, "--extend")
    assert (code, "give all its seeds: --seed 0,1" in output, len(stored_runs(tmp_path))) == (
        2,
        True,
        1,
    )
    assert run_suite(*flags, "--budget", 8, "--extend")[0] == 0
    assert json.loads((tmp_path / "manifest.json").read_text())["protocol"]["budget"] == 8
    assert [len(read_run(*stored_runs(f)).fs) for f in (tmp_path, tmp_path / "budget-5")] == [
        16,
        10,
    ]
