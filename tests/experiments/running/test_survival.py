import errno
import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from helpers import (
    SMALL,
    command,
    is_running,
    run_command,
    stored_runs,
    study_with,
    tree,
    wait_until,
)

from tools.records import read_rows
from trego._records import store as _store

MANY = ["--solver", "random", "--dim", "2", "--instances", "1-8", "--budget", "10"]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    assert run_command("run-suite", *MANY, "--out", out).returncode == 0
    return tree(out / "coco")


def started(*arguments, **options):
    return subprocess.Popen(command("run-suite", *arguments), stderr=subprocess.PIPE, **options)


@pytest.mark.slow
def test_kill_9_at_any_stage_then_the_same_command(unbroken, tmp_path):
    stages = [
        lambda: (tmp_path / "manifest.json").exists(),
        lambda: len(stored_runs(tmp_path)) > 5,
        lambda: len(stored_runs(tmp_path)) > 100,
        lambda: any(tmp_path.glob(".staging*/new/logs/*.info")),
    ]
    for reached in stages:
        with started(*MANY, "--out", tmp_path) as process:
            wait_until(lambda: reached() or process.poll() is not None)  # noqa: B023
            process.kill()
    assert run_command("run-suite", *MANY, "--out", tmp_path).returncode == 0
    assert tree(tmp_path / "coco") == unbroken


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.parametrize("jobs", [1, 2])
def test_stopping_leaves_no_workers_behind(stop, jobs, tmp_path):
    roster = tmp_path / "roster"
    roster.mkdir()
    study = study_with(tmp_path, "slow", roster=roster, switch=roster)  # it never ends by itself
    flags = study, *SMALL, "--jobs", jobs, "--out", tmp_path / "out"
    with started(
        *flags, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        wait_until(lambda: len(list(roster.iterdir())) == jobs)
        process.send_signal(stop)
        output = process.communicate(timeout=30)[1].decode()
    wait_until(lambda: not any(is_running(path.name.split("-")[1]) for path in roster.iterdir()))
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert "Traceback" not in output


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("raise", "ZeroDivisionError: on purpose"),
        ("segfault", "crashed with SIGSEGV"),
        ("segfault after a fork", "crashed with SIGSEGV"),
        ("exit", "exited with status 3"),
        ("hang", "timed out after 2 s"),
    ],
)
@pytest.mark.usefixtures("blank_figures")
def test_a_failing_solver_costs_one_job(fault, reason, run_suite, plot_suite, tmp_path):
    switch, out = tmp_path / "switch", tmp_path / "out"
    switch.touch()
    study = study_with(tmp_path, "faulty", switch=switch, fault=fault)
    flags = study, *SMALL, "--jobs", 1, "--timeout", 2, "--out", out
    code, output = run_suite(*flags)
    assert (code, len(stored_runs(out))) == (1, 3)
    assert "mine f1 i1 2-D: " in output
    assert reason in output
    assert reason in (out / "failures" / "mine_d02_f01_i000001.txt").read_text()
    if fault == "raise":
        assert "mine failed in 1 run in 2-D (f1 i1)" in plot_suite(out)[1]
        assert "failed in 1 run" in (out / "report" / "index.html").read_text("utf-8")
        assert read_rows(out / "report" / "scores.csv")[0]["failed"] == "1"
    switch.unlink()
    code, output = run_suite(*flags)
    assert code == 0
    assert "1 jobs to do, 3 already done" in output
    assert not any((out / "failures").iterdir())


@pytest.mark.slow
def test_two_commands_on_one_folder(unbroken, tmp_path):
    with started(*MANY, "--out", tmp_path) as one, started(*MANY, "--out", tmp_path) as two:
        assert one.wait(100) == two.wait(100) == 0
    assert tree(tmp_path / "coco") == unbroken


def test_a_damaged_run_file_costs_only_that_run(unbroken, run_suite, tmp_path):
    run_suite(*MANY, "--out", tmp_path)
    cut, flipped = stored_runs(tmp_path)[3:5]
    cut.write_bytes(cut.read_bytes()[:100])
    flipped.write_bytes(flipped.read_bytes().replace(b"solver_seed", b"solver_deed"))
    code, output = run_suite(*MANY, "--out", tmp_path)
    assert code == 0
    assert f"{cut} is damaged" in output
    assert "2 jobs to do" in output
    assert tree(tmp_path / "coco") == unbroken


def test_a_full_disk_costs_only_that_run(unbroken, run_suite, tmp_path, monkeypatch):
    write = _store.write_atomically

    def full_once(path, content, **options):
        if Path(path).name == "d02_f03_i000002.npz":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        write(path, content, **options)

    with monkeypatch.context() as patch:
        patch.setattr(_store, "write_atomically", full_once)
        code, output = run_suite(*MANY, "--out", tmp_path)
    assert code == 1
    assert "random f3 i2 2-D: cannot save the run: No space left" in output
    assert "1 jobs to do" in run_suite(*MANY, "--out", tmp_path)[1]
    assert tree(tmp_path / "coco") == unbroken


def test_logs_cut_short_by_a_full_disk_never_replace_whole_ones(unbroken, run_suite, tmp_path):
    def small_files_only():
        size = (tmp_path / "manifest.json").stat().st_size  # the logs are larger
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    run_suite(*MANY, "--out", tmp_path)
    done = run_command("run-suite", *MANY, "--out", tmp_path, preexec_fn=small_files_only)
    assert done.returncode == 1
    assert "is the disk full?" in done.stderr
    assert tree(tmp_path / "coco") == unbroken
