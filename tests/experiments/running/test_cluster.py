import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest
from helpers import SMALL, SOLVERS, command, stored_runs, study_with, tree, wait_until

from trego.experiments._running import dispatch as _dispatch

pytest.importorskip("distributed")
LOOPBACK_ONLY = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def cluster(tmp_path):
    """The address of a real scheduler, and a function that starts a worker process."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(program, *flags):
            line = [sys.executable, "-m", f"distributed.cli.{program}", *flags, *LOOPBACK_ONLY]
            process = subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("dask_scheduler", "--port", str(port), "--scheduler-file", "scheduler.json")
        wait_until((tmp_path / "scheduler.json").exists)
        yield address, lambda: start("dask_worker", address, "--nthreads", "1", "--no-nanny")


def test_a_cluster_that_loses_a_worker_writes_the_same_logs(cluster, run_suite, tmp_path):
    address, start_worker = cluster
    workers = [start_worker(), start_worker()]
    roster, switch, own_file = tmp_path / "roster", tmp_path / "switch", tmp_path / "own.py"
    roster.mkdir()
    study = study_with(tmp_path, "slow", roster=roster, switch=switch)
    own_file.write_bytes(SOLVERS.read_bytes())
    study.write_text(study.read_text().replace(str(SOLVERS), "own.py"))
    flags = study, "--solver", "mine", "--variant", "gl1-4", *SMALL, "--instances", "3-6"
    assert run_suite(*flags, "--out", tmp_path / "local")[0] == 0

    switch.touch()
    line = command("run-suite", *flags, "--scheduler", address, "--out", tmp_path / "remote")
    with subprocess.Popen(line) as process:
        try:
            wait_until(lambda: any(any(roster.glob(f"{w.pid}-*")) for w in workers))
            own_file.unlink()  # workers need no shared disk
            next(w for w in workers if any(roster.glob(f"{w.pid}-*"))).kill()
            switch.unlink()
            assert process.wait(100) == 0
        finally:
            process.kill()
    assert len(stored_runs(tmp_path / "remote")) == 24
    assert tree(tmp_path / "remote" / "coco") == tree(tmp_path / "local" / "coco")


def test_a_scheduler_with_no_workers_is_reported(cluster, run_suite, tmp_path, monkeypatch):
    monkeypatch.setattr(_dispatch, "_WORKER_PATIENCE_SECONDS", 0.3)
    code, output = run_suite("--solver", "random", "--scheduler", cluster[0], "--out", tmp_path)
    assert code == 2
    assert "has no workers; start one" in output


def test_an_absent_scheduler_is_reported(run_suite, tmp_path, monkeypatch):
    monkeypatch.setattr(_dispatch, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        code, output = run_suite("--solver", "random", "--scheduler", address, "--out", tmp_path)
    assert code == 2
    assert "cannot reach a Dask scheduler" in output
