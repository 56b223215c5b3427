import os
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import SQUARE, bowl, distinct, drive, every_variant, ripples
from scipy import optimize
from scipy.spatial.distance import pdist

import trego


@every_variant
def test_minimize_is_the_ask_tell_loop(variant):
    result = trego.minimize(ripples, optimize.Bounds([0, 0], [1, 1]), 25, variant, seed=0)
    by_hand = drive(trego.Optimizer(SQUARE, variant, seed=0), ripples, 25)
    np.testing.assert_array_equal(result.xs, by_hand.xs)
    assert isinstance(result, optimize.OptimizeResult)
    assert (result.fun, result.nfev, result.success) == (ripples(result.x), 25, True)
    assert result.fun == result.fs.min()


def test_plus_is_the_default():
    expected = trego.minimize(ripples, SQUARE, 12, "plus", 0).xs
    np.testing.assert_array_equal(trego.minimize(ripples, SQUARE, 12, seed=0).xs, expected)
    np.testing.assert_array_equal(drive(trego.Optimizer(SQUARE, seed=0), ripples, 12).xs, expected)


def test_the_optimizer_imports_no_harness():
    code = (
        "import sys, trego; trego.minimize(sum, [(0, 1)], 9);"
        "assert not {'cocoex', 'cocopp', 'pandas', 'matplotlib', 'joblib'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def raising_stop(result):
    if result.nfev == 11:
        raise StopIteration


@pytest.mark.parametrize("callback", [lambda result: result.nfev == 11, raising_stop])
def test_a_callback_stops_the_run(callback):
    result = trego.minimize(bowl, SQUARE, 50, callback=callback)
    assert result.nfev == 11
    assert "callback" in result.message


def test_a_target_stops_the_run_at_the_first_hit():
    result = trego.minimize(bowl, SQUARE, 50, "gl1-4", 0, target=1e-4)
    assert result.fs[-1] <= 1e-4 < result.fs[:-1].min()
    assert "target" in result.message


def test_a_time_limit_starts_no_further_evaluation(monkeypatch):
    hours = []
    monkeypatch.setattr(time, "monotonic", lambda: 3600.0 * len(hours))
    result = trego.minimize(lambda x: hours.append(1) or bowl(x), SQUARE, 50, time_limit=9000)
    assert result.nfev == 3
    assert "time limit" in result.message


def test_the_progress_bar_is_optional(capsys):
    trego.minimize(bowl, SQUARE, 7)
    assert capsys.readouterr() == ("", "")
    trego.minimize(bowl, SQUARE, 7, progress=True)
    assert "7/7" in capsys.readouterr().err


@every_variant
def test_the_starting_point_comes_first(variant):
    result = trego.minimize(bowl, [(-1, 2), (0, 1)], 12, variant, x0=[0.1, 0.7])
    assert result.xs[0].tolist() == [0.1, 0.7]


@every_variant
def test_known_points_are_used_and_not_evaluated_again(variant):
    first = trego.minimize(bowl, SQUARE, 12, "gl1-4", 0)
    again = trego.minimize(bowl, SQUARE, 6, variant, 0, known=(first.xs, first.fs), x0=first.xs[0])
    assert (again.nfev, len(again.xs)) == (6, 18)
    assert again.phases[12] != "design"
    assert distinct(again.xs)


@every_variant
def test_a_point_told_mid_run_draws_the_search(variant):
    def hidden_well(x):
        return bowl(x) - 5 * (np.abs(x - 0.9).max() < 0.002)

    optimizer = trego.Optimizer(SQUARE, variant, 0)
    drive(optimizer, hidden_well, 9)
    optimizer.tell([0.9, 0.9], hidden_well(np.full(2, 0.9)))
    assert np.abs(drive(optimizer, hidden_well, 15).xs[10:] - 0.9).max(axis=1).min() < 0.1


def test_a_rounded_point_answers_its_ask():
    optimizer = trego.Optimizer(SQUARE, "gl1-4", 0)
    for _ in range(12):
        x = optimizer.ask().round(3)
        optimizer.tell(x, bowl(x))
    assert not optimizer.pending
    assert "known" not in optimizer.result().phases


@every_variant
def test_batches_are_spread_out_and_useful_told_in_any_order(variant):
    optimizer = trego.Optimizer(SQUARE, variant, 0)
    for turn in range(12):
        xs = [optimizer.ask() for _ in range(4)]
        assert pdist(xs).min() > (1e-3 if turn < 4 else 0)
        for x in reversed(xs):
            optimizer.tell(x, bowl(x))
    assert optimizer.result().fun < 1e-5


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
        return 1.0

    path = tmp_path / "run.npz"
    with pytest.raises(ZeroDivisionError) as caught:
        trego.minimize(fun, SQUARE, 9, x0=[0.123, 0.5], workers=3, checkpoint=path)
    assert caught.value.trego_result.nfev == 2
    resumed = trego.minimize(bowl, SQUARE, 3, checkpoint=path)
    assert resumed.xs[2].tolist() == [0.123, 0.5]


def test_as_a_method_of_scipy():
    points, results = [], []
    common = {"args": (0.2,), "method": trego.scipy_method, "options": {"maxfev": 30, "seed": 0}}
    result = optimize.minimize(
        lambda x, shift: bowl(x - shift),
        [0.1, 0.1],
        bounds=optimize.Bounds(0, 1),
        constraints={"type": "ineq", "fun": lambda x: 0.4 - x[0]},
        callback=points.append,
        **common,
    )
    np.testing.assert_allclose(result.x, [0.4, 0.5], atol=1e-2)
    np.testing.assert_array_equal(points[-1], result.x)
    optimize.minimize(
        lambda x, shift: bowl(x),
        [0, 0],
        bounds=SQUARE,
        callback=lambda intermediate_result: results.append(intermediate_result.nfev),
        **common,
    )
    assert results == list(range(1, 31))
    with pytest.raises(ValueError, match="bounds"):
        optimize.minimize(bowl, [0, 0], **common)


def test_a_known_point_near_a_pending_one_is_not_its_answer():
    optimizer = trego.Optimizer(SQUARE, "gl1-4", 0)
    x = optimizer.ask()
    optimizer.tell(x + 1e-3, 1.0)
    optimizer.tell(x.astype(np.float32), 1.0)
    assert list(optimizer.result().phases) == ["known", "design"]


def test_points_asked_before_a_restart_of_trike_do_not_draw_it_back():
    result = drive(trego.Optimizer(SQUARE, "trike", 0), bowl, 60, batch=4)
    phases = "".join(phase[0] for phase in result.phases)
    restart = phases.index("ld") + 1
    assert result.phases[result.centres[phases.index("l", restart)]] == "design"


def test_a_crashing_worker_or_callback_does_not_cost_the_others_their_values():
    def fun(x):
        if x[0] == 0.123:
            os._exit(1)
        time.sleep(0.5)
        return 1.0

    with pytest.raises((RuntimeError, ZeroDivisionError)) as caught:
        trego.minimize(fun, SQUARE, 9, x0=[0.123, 0.5], workers=3, callback=lambda result: 1 / 0)
    assert caught.value.trego_result.nfev == 2


def test_the_run_that_compiles_says_so_and_equals_every_later_one(tmp_path):
    code = (
        "import numpy as np, trego;"
        "print(trego.minimize(lambda x: np.sin(9 * x).sum(), [(0, 1)] * 5, 60, seed=0).fs.tolist())"
    )
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    first, second = (
        subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True)
        for _ in range(2)
    )
    assert b"compiling" in first.stderr
    assert (second.stderr, second.returncode) == (b"", 0)
    assert first.stdout == second.stdout
