import importlib.metadata
import subprocess
import sys
import time
from functools import partial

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
    options = {"known": (first.xs, first.fs), "x0": first.xs[0], "noisy": False}
    again = trego.minimize(bowl, SQUARE, 6, variant, 0, **options)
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


def test_a_known_point_near_a_pending_one_is_not_its_answer():
    optimizer = trego.Optimizer(SQUARE, "gl1-4", 0)
    x = optimizer.ask()
    optimizer.tell(x + np.copysign(0.011, 0.5 - x), 1.0)
    optimizer.tell(x.astype(np.float32), 1.0)
    assert list(optimizer.result().phases) == ["known", "design"]


def test_points_asked_before_a_restart_of_trike_do_not_draw_it_back():
    result = drive(trego.Optimizer(SQUARE, "trike", 0), bowl, 60, batch=4)
    phases = "".join(phase[0] for phase in result.phases)
    restart = phases.index("ld") + 1
    assert result.phases[result.centres[phases.index("l", restart)]] == "design"


@every_variant
def test_maximizing_asks_the_points_of_minimizing_the_negative(variant):
    least = trego.minimize(ripples, SQUARE, 20, variant, 0)
    greatest = trego.minimize(lambda x: -ripples(x), SQUARE, 20, variant, 0, maximize=True)
    np.testing.assert_array_equal(greatest.xs, least.xs)
    np.testing.assert_array_equal(greatest.fs, -least.fs)
    assert greatest.fun == -least.fun


def test_a_target_and_known_values_keep_their_sign_when_maximizing():
    known = [[0.9, 0.9]], [4.28]
    result = trego.minimize(
        lambda x: 5 - bowl(x), SQUARE, 50, maximize=True, known=known, target=4.999
    )
    assert result.fs[-1] >= 4.999 > result.fs[:-1].max()


@pytest.mark.parametrize("args", [(0.2,), 0.2, np.array([0.2, 0.2])])
def test_args_follow_the_point(args):
    result = trego.minimize(lambda x, shift: bowl(x - shift), SQUARE, 3, args=args)
    assert result.fs[0] == 0


def test_asking_for_several_is_asking_several_times():
    one, other = (trego.Optimizer(SQUARE, seed=0) for _ in range(2))
    for optimizer in (one, other):
        drive(optimizer, bowl, 9)
    np.testing.assert_array_equal(one.ask(4), [other.ask() for _ in range(4)])
    assert one.ask(1).shape == (1, 2)
    with pytest.raises(ValueError, match="n must be"):
        one.ask(0)


def test_the_version_is_the_installed_one():
    assert trego.__version__ == importlib.metadata.version("trego")


def test_bounds_may_come_from_an_iterator(tmp_path):
    for budget in (3, 5):
        bounds = zip([0, 0], [1, 1], strict=True)
        result = trego.minimize(bowl, bounds, budget, seed=0, checkpoint=tmp_path / "run")
    np.testing.assert_array_equal(result.xs, trego.minimize(bowl, SQUARE, 5, seed=0).xs)


@pytest.mark.parametrize(
    "rounded",
    [np.float32, lambda x: [float(str(v)) for v in np.float32(x)], partial(np.round, decimals=4)],
)
def test_a_point_on_a_bound_may_come_back_rounded(rounded):
    optimizer = trego.Optimizer([(0.7, 2), (-1, 2 / 3), (0.1, 0.1)], seed=0)
    for _ in range(20):
        x = optimizer.ask()
        optimizer.tell(rounded(x), x[0] - x[1])
    result = optimizer.result()
    assert (result.x[:2].tolist(), optimizer.pending) == ([0.7, 2 / 3], [])


def test_single_precision_takes_no_start_or_answer_outside():
    edge = optimize.LinearConstraint([[1, 1]], lb=0.7)
    optimizer = trego.Optimizer([(0.7, 1), (0, 1)], x0=np.float32([0.7, 0]), constraints=edge)
    assert optimizer.ask().tolist() == [0.7, 0]
    optimizer = trego.Optimizer(SQUARE, x0=[0.7, 0], constraints=edge)
    optimizer.tell(np.float32(optimizer.ask()), 1.0)
    assert optimizer.result().x.tolist() == [0.7, 0]
    with pytest.raises(ValueError, match="within its bounds"):
        optimizer.tell([1.000001, 0], 1.0)
