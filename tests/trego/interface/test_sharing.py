"""One optimizer among threads, and one checkpoint among processes."""

import copy
import os
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import SQUARE, bowl, distinct, drive, every_variant, ripples, wait_until
from scipy.optimize import LinearConstraint

import trego


def test_threads_that_ask_tell_and_save_lose_nothing(tmp_path):
    def work(_):
        for _ in range(4):
            drive(optimizer, ripples, 10)
            optimizer.save(tmp_path / "run")

    optimizer = trego.Optimizer(SQUARE, seed=0, noisy=False)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    result = trego.Optimizer.load(tmp_path / "run").result()
    assert (result.nfev, optimizer.pending, distinct(result.xs)) == (160, [], True)
    assert "known" not in result.phases


@every_variant
@pytest.mark.parametrize("copied", [copy.deepcopy, lambda o: pickle.loads(pickle.dumps(o))])
def test_a_copy_goes_on_as_the_original_does(variant, copied):
    constraints = [LinearConstraint([[1, 1, 0]], ub=1.5), LinearConstraint([[0, 1, 1]], 1, 1)]
    optimizer = trego.Optimizer([(0, 1)] * 3, variant, 0, constraints=constraints)
    drive(optimizer, bowl, 9)
    twin = copied(optimizer)
    np.testing.assert_array_equal(drive(twin, bowl, 3).xs, drive(optimizer, bowl, 3).xs)


@pytest.mark.slow
def test_a_second_run_on_a_checkpoint_is_refused_until_the_first_is_killed(tmp_path):
    code = """if True:
        import os, pathlib, time, trego
        def fun(x):
            if x[0] != 0.5:
                [path.read_bytes() for path in pathlib.Path().iterdir()]  # as a copy would
                if not (child := os.fork()):
                    time.sleep(100)
                pathlib.Path(f"child-{child}").touch()
                time.sleep(100)
            return 1.0
        trego.minimize(fun, [(0, 1)] * 2, checkpoint="run")
    """
    path = tmp_path / "run"
    with subprocess.Popen([sys.executable, "-c", code], cwd=tmp_path) as first:
        try:
            wait_until(lambda: any(tmp_path.glob("child-*")))
            with pytest.raises(RuntimeError, match="in use by another run"):
                trego.minimize(pytest.fail, SQUARE, 5, checkpoint=path)
            with pytest.raises(RuntimeError, match="in use by another run"):
                trego.Optimizer.load(path).save(path)
        finally:
            first.kill()
    (child,) = tmp_path.glob("child-*")
    try:
        assert trego.minimize(lambda x: 1.0, SQUARE, 5, checkpoint=path).nfev == 5
    finally:
        os.kill(int(child.name.removeprefix("child-")), signal.SIGKILL)
    assert set(tmp_path.iterdir()) == {path, child}


def test_a_second_run_in_the_same_process_is_refused(tmp_path):
    def fun(x):
        return trego.minimize(bowl, SQUARE, 3, checkpoint=tmp_path / "run").fun

    with pytest.raises(RuntimeError, match="in use by another run"):
        trego.minimize(fun, SQUARE, 3, checkpoint=tmp_path / "run")


def test_a_save_does_not_lose_what_another_process_has_added(tmp_path):
    path, ours = tmp_path / "run", trego.Optimizer(SQUARE)
    ours.save(path)
    code = "import trego; o = trego.Optimizer.load('run'); o.tell([0, 0], 7); o.save('run')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    ours.tell([1, 1], 8)
    with pytest.raises(RuntimeError, match="1 evaluations that another process has added"):
        ours.save(path)
    ours.tell([0, 0], 7)
    ours.save(path)
    trego.Optimizer(SQUARE).save(path)  # on purpose, as is going back to the first
    ours.save(path)
    assert trego.Optimizer.load(path).result().fs.tolist() == [8, 7]


def test_a_path_may_start_at_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    trego.minimize(bowl, SQUARE, 3, checkpoint="~/run.npz")
    trego.Optimizer.load("~/run.npz").save("~/copy.npz")
    assert {path.name for path in tmp_path.iterdir()} == {"run.npz", "copy.npz"}
