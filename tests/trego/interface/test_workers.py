"""Several calls of the function at a time."""

import contextlib
import functools
import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from helpers import SQUARE, bowl, distinct, drive, every_variant, is_running, wait_until

import trego


def test_a_function_may_call_a_cached_helper_that_cannot_be_imported():
    @functools.lru_cache(maxsize=8)
    def power(k):
        return 2 * power(k - 1) if k else 1

    result = trego.minimize(lambda x: power(3) * bowl(x), SQUARE, 4, workers=2)
    assert result.fs.tolist() == [8 * bowl(x) for x in result.xs]


def test_workers_run_at_once_and_the_result_does_not_depend_on_timing(tmp_path):
    def fun(x):
        (tmp_path / str(os.getpid())).touch()
        for _ in range(3000):  # the first call ends only if a second one is under way
            if len(list(tmp_path.iterdir())) == 2:
                time.sleep(0.03 * x[0])
                return float(((x - 0.3) ** 2).sum())
            time.sleep(0.01)
        raise TimeoutError

    result = trego.minimize(fun, SQUARE, 15, "gl1-4", 0, workers=2)
    expected = drive(trego.Optimizer(SQUARE, "gl1-4", 0), bowl, 16, batch=2)
    np.testing.assert_array_equal(result.xs, expected.xs[:15])


def test_a_worker_that_raises_does_not_cost_the_others_their_values(tmp_path):
    def fun(x):
        if x[0] == 0.123:
            raise ZeroDivisionError
        time.sleep(0.2)
        return float(((x - 0.3) ** 2).sum())

    path = tmp_path / "run.npz"
    with pytest.raises(ZeroDivisionError) as caught:
        trego.minimize(fun, SQUARE, 9, x0=[0.123, 0.5], workers=3, checkpoint=path)
    assert caught.value.trego_result.nfev == 2
    resumed = trego.minimize(bowl, SQUARE, 3, checkpoint=path)
    assert resumed.xs[2].tolist() == [0.123, 0.5]


def test_a_crashing_worker_or_callback_does_not_cost_the_others_their_values():
    def fun(x):
        if x[0] == 0.123:
            os._exit(1)
        time.sleep(0.5)
        return 1.0

    with pytest.raises((RuntimeError, ZeroDivisionError)) as caught:
        trego.minimize(fun, SQUARE, 9, x0=[0.123, 0.5], workers=3, callback=lambda result: 1 / 0)
    assert caught.value.trego_result.nfev == 2


@pytest.fixture(params=["threads", "processes", "dask", "dask's client"])
def executor(request):
    if request.param.startswith("dask"):
        distributed = pytest.importorskip("distributed")
        options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
        options |= {"protocol": "tcp://", "worker_dashboard_address": "127.0.0.1:0"}
        with distributed.Client(
            n_workers=1, processes=request.param == "dask", **options
        ) as client:
            yield client.get_executor() if request.param == "dask" else client
    elif request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    else:
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
            yield pool


def test_any_executor_gives_the_run_of_our_own_workers(executor):
    common = {"seed": 0, "workers": 2, "executor": executor}
    expected = drive(trego.Optimizer(SQUARE, seed=0), np.linalg.norm, 12, batch=2)
    np.testing.assert_array_equal(
        trego.minimize(np.linalg.norm, SQUARE, 12, **common).xs, expected.xs
    )
    result = trego.minimize(np.linalg.norm, SQUARE, 20, asynchronous=True, noisy=False, **common)
    assert (result.nfev, distinct(result.xs), result.fun < 0.1) == (20, True, True)


@every_variant
def test_a_slow_call_holds_up_no_other_when_asynchronous(variant):
    calls, running, most, others_done = itertools.count(1), [], [], threading.Event()

    def fun(x):
        running.append(1)
        most.append(len(running))
        if (call := next(calls)) == 2:
            assert others_done.wait(60)
        elif call == 30:
            others_done.set()
        running.pop()
        return bowl(x)

    with ThreadPoolExecutor(8) as pool:
        result = trego.minimize(
            fun, SQUARE, 30, variant, workers=3, executor=pool, asynchronous=True, noisy=False
        )
    assert (result.nfev, next(calls), max(most) <= 3) == (30, 31, True)
    assert distinct(result.xs)


def test_our_own_workers_are_asynchronous_too(tmp_path):
    def fun(x):
        (tmp_path / x.tobytes().hex()).touch()
        for _ in range(3000 * (x[0] == 0.123)):
            if len(list(tmp_path.iterdir())) == 8:
                return -1.0
            time.sleep(0.01)
        return 1.0

    assert (
        trego.minimize(fun, SQUARE, 8, x0=[0.123, 0], workers=2, asynchronous=True, noisy=False).fun
        == -1
    )


@pytest.mark.parametrize("ending", [{"target": 1.0}, {"callback": lambda result: 1 / 0}])
def test_an_asynchronous_run_that_ends_early_keeps_the_calls_under_way(ending, tmp_path):
    all_started = threading.Barrier(3, timeout=60)

    def fun(x):
        time.sleep(0.1 * all_started.wait())
        return 0.0

    with ThreadPoolExecutor(3) as pool, contextlib.suppress(ZeroDivisionError):
        options = {"workers": 3, "executor": pool, "asynchronous": True, "noisy": False, **ending}
        trego.minimize(fun, SQUARE, 30, checkpoint=tmp_path / "run", **options)
    saved = trego.Optimizer.load(tmp_path / "run")
    assert (saved.result().nfev, saved.pending) == (3, [])


def test_a_call_that_exits_does_not_cost_the_others_their_values():
    def fun(x):
        return sys.exit(1) if x[0] == 0.123 else time.sleep(0.1) or 1.0

    with ThreadPoolExecutor(3) as pool, pytest.raises(SystemExit) as caught:
        trego.minimize(fun, SQUARE, 9, x0=[0.123, 0.5], workers=3, executor=pool)
    assert caught.value.trego_result.nfev == 2


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_workers_and_their_programs_end_with_the_run(ending, tmp_path):
    code = """if True:
        import os, pathlib, subprocess, trego
        def fun(x):
            program = subprocess.Popen(["sleep", "100"])
            pathlib.Path(f"{os.getpid()}-{program.pid}").touch()
            return program.wait()
        trego.minimize(fun, [(0, 1)], workers=2)
    """
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as run:
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        run.send_signal(ending)
    ids = [int(each) for path in tmp_path.iterdir() for each in path.name.split("-")]
    wait_until(lambda: not any(map(is_running, ids)), 20)


@pytest.mark.slow
def test_a_daemonic_process_can_have_workers():
    with multiprocessing.get_context("fork").Pool(1) as pool:
        result = pool.apply(trego.minimize, (np.sum, SQUARE, 4), {"workers": 2})
    assert result.nfev == 4 and (result.fs == result.xs.sum(axis=1)).all()
