import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from helpers import PUBLISHED, SAMPLES, run_data, study_with, tree, wait_until

from tools.records import read_rows
from trego._records.store import RunStore
from trego.analysis._importers.loading import Loader
from trego.experiments._bench import __main__ as command
from trego.experiments._bench.schedule import Schedule
from trego.experiments._running.tasks import Task
from trego.experiments._studies.study_file import load_study

NOMAD = PUBLISHED / "data" / "comparison" / "nomad.tgz"
FEW = ["--dim", 2, "--functions", "1,8", "--instances", 2, "--jobs", 1]


@pytest.fixture
def bench(capfd, kept_workers, blank_figures):
    def call(studies, *flags, published=NOMAD):
        capfd.readouterr()
        archive = ["--published", published] if published else []
        code = command.main(list(map(str, ["--studies", *studies, *archive, *flags])))
        return code, "".join(capfd.readouterr())

    return call


def test_published_runs_stand_in_and_are_labelled(bench, tmp_path):
    code, output = bench(["comparison"], "--solver", "nomad", *FEW, "--out", tmp_path)
    assert (code, (tmp_path / "comparison" / "runs").exists()) == (0, False)
    assert "nomad (published)" in output
    assert "nomad (published)" in (tmp_path / "report" / "index.html").read_text("utf-8")
    assert "runs of nomad were not made here" in (tmp_path / "report/index.html").read_text("utf-8")
    row = read_rows(tmp_path / "report" / "comparison-scores.csv")[0]
    assert (row["solver"], row["runs"], row["cpu_s_per_run"]) == ("nomad", "2", "")
    taken, whole = Loader(tmp_path).load(tmp_path / "comparison", NOMAD)
    assert taken.problems() == {(2, 1, 2), (2, 8, 2)}
    for key, cell in whole.restricted(taken.problems()).cells.items():
        np.testing.assert_array_equal(taken.cells[key].hits["standard"], cell.hits["standard"])


@pytest.mark.parametrize("flag", ["--seed=1", "--budget=30", "--box=-5,8", "--instances=9"])
def test_runs_that_are_not_the_published_ones_are_made(flag, bench, tmp_path):
    pytest.importorskip("PyNomad")
    flags = "--solver", "nomad", *FEW, "--dry-run", "--out", tmp_path
    assert "0 to do" in bench(["comparison"], *flags)[1]
    assert "2 to do" in bench(["comparison"], *flags, flag)[1]


@pytest.mark.slow
def test_a_rerun_replaces_the_published_runs(bench, tmp_path):
    pytest.importorskip("PyNomad")
    flags = "--solver", "nomad", *FEW, "--out", tmp_path
    bench(["comparison"], *flags)
    code, output = bench(["comparison"], *flags, published=None)
    assert (code, len(run_data(tmp_path / "comparison"))) == (0, 2)
    assert "(published)" not in output
    assert read_rows(tmp_path / "report" / "comparison-scores.csv")[0]["runs"] == "2"


@pytest.mark.parametrize(
    ("target", "takes"), [("bench", True), ("bench RERUN=1", False), ("paper", False)]
)
def test_only_a_plain_make_bench_takes_published_runs(target, takes):
    root = PUBLISHED.parents[1]
    plan = subprocess.run(["make", "-n", *target.split()], cwd=root, capture_output=True, text=True)
    assert "trego.experiments._bench" in plan.stdout
    assert ("nomad.tgz" in plan.stdout) == takes


@pytest.mark.usefixtures("kept_workers", "blank_figures")
def test_a_folder_of_format_3_opens_and_resumes(run_suite, plot_suite, tmp_path):
    out = shutil.copytree(SAMPLES / "run-3", tmp_path / "run")
    flags = "--dim", 2, "--functions", 1, "--instances", 1, "--out", out
    assert "0 jobs to do, 1 already done" in run_suite("--solver", "random", *flags)[1]
    assert tree(out / "coco" / "nomad") == tree(SAMPLES / "run-3" / "coco" / "nomad")
    assert tree(out / "coco").keys() == tree(SAMPLES / "run-3" / "coco").keys()
    for old, new in zip(
        *(sorted(f.glob("coco/random/*/*.dat")) for f in (SAMPLES / "run-3", out)), strict=True
    ):
        assert set(old.read_text().splitlines()) <= set(new.read_text().splitlines())
    assert "nomad (published)" in plot_suite(out)[1]


def test_a_shorter_study_gets_the_runs_and_logs_that_it_would_make_alone(
    bench, run_suite, tmp_path
):
    flags = "--solver", "gl1-4", "--solver", "random", *FEW
    assert bench(["ablation", "comparison"], *flags, "--out", tmp_path)[0] == 0
    run_suite("ablation", *flags, "--out", tmp_path / "alone")
    assert tree(tmp_path / "ablation" / "coco") == tree(tmp_path / "alone" / "coco")
    stores = [RunStore(tmp_path / name) for name in ("ablation", "alone")]
    for solver, problem in run_data(tmp_path / "alone"):
        shared, alone = (store.read(solver, problem) for store in stores)
        assert (shared.job, shared.returned) == (alone.job, alone.returned)
        np.testing.assert_equal(shared.evaluations, alone.evaluations)
        np.testing.assert_equal(shared.progress, alone.progress)


def test_the_runs_are_packed_and_the_folder_still_grows(bench, run_suite, tmp_path):
    flags, out = ("--solver", "random", *FEW), tmp_path / "comparison"
    bench(["comparison"], *flags, "--out", tmp_path)
    assert (
        "2 jobs to do, 2 already done"
        in run_suite("comparison", *flags, "--instances", 3, "--out", out)[1]
    )
    assert (
        "2 jobs to do, 4 already"
        in bench(["comparison"], *flags, "--instances", "3-4", "--out", tmp_path)[1]
    )
    assert [path.name for path in out.glob("runs/*/*")] == ["packed.zip"]
    run_suite("comparison", *flags, "--instances", "3-4", "--out", tmp_path / "loose")
    assert run_data(out) == run_data(tmp_path / "loose")
    assert tree(out / "coco") == tree(tmp_path / "loose" / "coco")


def test_the_schedule_shares_runs_and_goes_instance_by_instance():
    studies = [load_study(name).updated({"dimensions": 5}) for name in ("ablation", "comparison")]
    tasks = Schedule(studies, (Task(job, None) for s in studies for job in s.jobs())).tasks
    instances = [task.job.problem.instance for task in tasks]
    assert instances == sorted(instances)
    assert {task.job.solver.name for task in tasks if task.shorter} == {"gl1-4", "ego", "random"}
    assert sum(1 + len(task.shorter) for task in tasks) == (12 + 5) * 360


@pytest.mark.slow
def test_an_early_report_then_ctrl_c_then_the_same_command(bench, tmp_path):
    switch, out = tmp_path / "switch", tmp_path / "out"
    switch.touch()
    study = study_with(tmp_path, "stalling", switch=switch, after=3)
    flags = "--dim", 2, "--functions", "1,8", "--instances", "1-3", "--jobs", 1, "--out", out
    page = out / "report" / "index.html"
    with subprocess.Popen(
        [sys.executable, "-m", command.__name__, "--studies", *map(str, (study, *flags))],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            wait_until(lambda: page.exists() and "</html>" in page.read_text("utf-8"), 120)
            early = page.read_text("utf-8")
            page.unlink()
            process.send_signal(signal.SIGINT)
            output = process.communicate(timeout=120)[0]
        finally:
            process.kill()
    assert "preliminary: it rests on 1 of the 3 instances (instance 1)" in early
    assert (process.returncode, page.exists(), "Traceback" in output) == (130, True, False)
    assert f"Report: {page}" in output
    assert read_rows(out / "report" / "study-scores.csv")[0]["runs"] == "2"
    switch.unlink()
    code, output = bench([study], *flags)
    assert (code, "3 jobs to do, 3 already done" in output) == (0, True)
    assert "reliminary" not in page.read_text("utf-8")


@pytest.mark.slow
def test_with_two_seeds_each_gets_its_verdicts(bench, tmp_path):
    flags = "--solver", "gl1-1", "--solver", "locGP", "--dim", 2, "--functions", "1-9"
    flags += "--instances", "1-2"
    for out, seeds in (("both", "0-1"), ("one", "1")):
        assert bench(["ablation"], *flags, "--seed", seeds, "--out", tmp_path / out)[0] == 0
    both, one = (read_rows(tmp_path / out / "report/claims.csv") for out in ("both", "one"))
    assert any(row["difference"] for row in one)
    assert both[len(one) :] == [row | {"seed": "1"} for row in one]
    assert both[: len(one)] != [row | {"seed": "0"} for row in one]
