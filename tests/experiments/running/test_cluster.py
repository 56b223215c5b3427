import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from helpers import (
    OWN_SUITE,
    SMALL,
    SOLVERS,
    command,
    run_data,
    stored_runs,
    study_with,
    tree,
    wait_until,
)

from trego.experiments._running import cluster as _cluster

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


@pytest.mark.slow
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


@pytest.fixture
def fragile_cluster():
    """It gives a task up at the first death of its worker, which comes back."""
    import dask
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
    ):
        yield cluster


def test_a_task_that_dask_gives_up_fails_its_job(fragile_cluster, run_suite, tmp_path):
    study = study_with(tmp_path, "killing_its_worker")
    flags = "--dim", 2, "--functions", 1, "--instances", 1, "--out", tmp_path / "out"
    code, output = run_suite(study, "--scheduler", fragile_cluster.scheduler_address, *flags)
    assert code == 1
    assert "mine f1 i1 2-D: Dask gave it up (KilledWorker" in output


def test_tasks_that_raise_or_are_lost_come_back_as_errors(fragile_cluster):
    cluster = _cluster.Cluster(fragile_cluster.scheduler_address)
    submit = cluster._client.submit

    def losing_one(function, task, **options):
        future = submit(time.sleep if task == 3 else function, task, **options)
        if task == 3:
            future.cancel()
        return future

    cluster._client.submit = losing_one
    try:
        outcomes = dict(cluster.map(lambda x: 1 / x, [0, 1, 2, 3]))
    finally:
        cluster.close(dict)
    assert (outcomes[1], outcomes[2]) == (1, 0.5)
    assert isinstance(outcomes[0], ZeroDivisionError)
    assert isinstance(outcomes[3], BaseException)


@pytest.mark.parametrize("suite", ["bbob-noisy", "bbob-mixint", "bbob-constrained", OWN_SUITE])
def test_other_suites_log_the_same_on_a_cluster(suite, fragile_cluster, run_suite, tmp_path):
    function = 101 if suite == "bbob-noisy" else 1
    flags = "--suite", suite, "--solver", "random", "--functions", function, "--instances", "1-2"
    remote = "--scheduler", fragile_cluster.scheduler_address, "--timeout", 60
    assert run_suite(*flags, *remote, "--out", tmp_path / "remote")[0] == 0
    run_suite(*flags, "--out", tmp_path / "local")
    assert run_data(tmp_path / "remote") == run_data(tmp_path / "local")
    if suite != OWN_SUITE:
        assert tree(tmp_path / "remote" / "coco") == tree(tmp_path / "local" / "coco")


def test_a_scheduler_with_no_workers_is_reported(cluster, run_suite, tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster, "_WORKER_PATIENCE_SECONDS", 0.3)
    code, output = run_suite("--solver", "random", "--scheduler", cluster[0], "--out", tmp_path)
    assert code == 2
    assert "has no workers; start one" in output


def test_an_absent_scheduler_is_reported(run_suite, tmp_path, monkeypatch):
    monkeypatch.setattr(_cluster, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        code, output = run_suite("--solver", "random", "--scheduler", address, "--out", tmp_path)
    assert code == 2
    assert "cannot reach a Dask scheduler" in output
