"""Integers, log scales and linear equalities."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from helpers import SQUARE, bowl, distinct, every_variant
from scipy.optimize import LinearConstraint, NonlinearConstraint

import trego
from trego._variants.names import as_settings

pytestmark = pytest.mark.filterwarnings("error")


@every_variant
def test_only_whole_numbers_are_asked_and_none_twice(variant):
    def fun(x):
        return (x[0] - 3) ** 2 + (x[1] - 1) ** 2 + (x[2] - 0.1 * x[0]) ** 2

    bounds = [(-4.5, 9.5), (0, 1), (0, 1)]
    result = trego.minimize(fun, bounds, 50, variant, 0, integrality=[1, 1, 0], noisy=False)
    assert set(result.xs[:, 0]) <= set(range(-4, 10))
    assert set(result.xs[:, 1]) == {0, 1}
    assert distinct(result.xs)
    np.testing.assert_allclose(result.x, [3, 1, 0.3], atol=0.03)


@pytest.mark.parametrize("variant", ["gl0-1", "gl1-4", "plus"])
def test_an_integer_that_the_region_has_shrunk_past_is_tried_at_its_neighbours(variant):
    def fun(x):  # nothing but trying it shows that 21 is the best
        return abs(x[0] - 20) * (x[0] != 21) - (x[0] == 21) + (x[1] - 0.3) ** 2

    settings = replace(as_settings(variant), initial_volume=1e-4)
    ks, ys = np.meshgrid([0, 10, 17, 19, 20, 23, 30, 40], [0, 0.31, 1])
    xs = np.column_stack([ks.ravel(), ys.ravel()])
    known = xs, [fun(x) for x in xs]
    result = trego.minimize(fun, [(0, 40), (0, 1)], 3, settings, 0, integrality=[1, 0], known=known)
    assert result.x[0] == 21


@every_variant
@pytest.mark.parametrize("workers", [1, 4])
def test_a_finite_space_that_is_used_up_ends_the_run(variant, workers):
    fence = LinearConstraint([[1, 1, 0]], ub=5)
    with ThreadPoolExecutor() as pool:
        options = {"integrality": True, "constraints": fence, "workers": workers, "executor": pool}
        result = trego.minimize(
            bowl, [(0, 4), (0, 3), (-1, 0)], 99, variant, 0, noisy=False, **options
        )
    expected = [x for x in itertools.product(range(5), range(4), (-1, 0)) if x[0] + x[1] <= 5]
    assert sorted(map(tuple, result.xs)) == expected
    assert (result.success, "Every point" in result.message) == (True, True)


def test_the_last_point_of_a_large_space_is_found():
    xs = np.array(list(itertools.product(range(45), repeat=2)), float)
    optimizer = trego.Optimizer([(0, 44)] * 2, seed=0, integrality=True)
    for x in np.delete(xs, 777, axis=0):
        optimizer.tell(x, np.nan)
    assert optimizer.ask(3).tolist() == [xs[777].tolist()]
    with pytest.raises(RuntimeError, match="every point"):
        optimizer.ask()


def test_an_integer_next_to_a_pending_one_is_not_its_answer():
    optimizer = trego.Optimizer([(0, 1000)], integrality=True)
    optimizer.tell(optimizer.ask() + 1, 1.0)
    assert len(optimizer.pending) == 1
    with pytest.raises(ValueError, match=r"x\[0\] must be a whole number"):
        optimizer.tell([3.5], 1.0)


@every_variant
def test_a_log_scale_is_as_good_as_logs_taken_by_hand(variant):
    def of_logs(u):
        return float(((u - [-5, -2.5, -1]) ** 2).sum())

    by_hand = trego.minimize(of_logs, [(-6, 0)] * 3, 40, variant, 0)
    result = trego.minimize(
        lambda x: of_logs(np.log10(x)), [(1e-6, 1)] * 3, 40, variant, 0, log_scale=True
    )
    np.testing.assert_allclose(np.log10(result.xs[:5]), by_hand.xs[:5], atol=1e-12)
    assert result.fun < max(10 * by_hand.fun, 1e-3)


def test_a_log_scale_reaches_its_bounds_exactly_and_suits_integers():
    def fun(x):
        return np.log(x[0] / x[1]) + np.log(x[2] / 12) ** 2

    bounds = [(3e-7, 0.7), (0.1, 3e5), (1, 100_000)]
    result = trego.minimize(fun, bounds, 50, seed=0, log_scale=True, integrality=[0, 0, 1])
    assert result.x.tolist() == [3e-7, 3e5, 12]


@every_variant
def test_shares_sum_to_one_at_every_call_and_a_share_of_zero_is_reached(variant):
    def fun(x):
        return float(((x - [0.7, 0.4, 0.2, -0.5]) ** 2).sum())

    shares = LinearConstraint(np.ones(4), 1, 1)
    result = trego.minimize(fun, [(0, 100)] * 4, 30, variant, 0, constraints=shares)
    np.testing.assert_allclose(result.xs.sum(axis=1), 1, atol=1e-12)
    assert result.xs.min() >= 0
    np.testing.assert_allclose(result.x, [0.6, 0.3, 0.1, 0], atol=0.03)


def test_many_shares_start_equal():
    result = trego.minimize(
        bowl, [(0, 1)] * 12, 14, constraints=LinearConstraint(np.ones(12), 1, 1)
    )
    np.testing.assert_allclose(result.xs[0], 1 / 12)
    np.testing.assert_allclose(result.xs.sum(axis=1), 1, atol=1e-12)


def test_equalities_may_repeat_each_other_and_mix_with_inequalities():
    rows = [[1, 1, 1], [2, 2, 2], [1, -1, 0]]
    constraints = LinearConstraint(rows, [1.2, 2.4, 0.2], [1.2, 2.4, np.inf])
    result = trego.minimize(bowl, [(0, 1)] * 3, 25, seed=0, constraints=constraints)
    np.testing.assert_allclose(result.x, [0.5, 0.3, 0.4], atol=1e-3)


def test_equalities_may_leave_one_point():
    constraints = LinearConstraint([[1, 1], [1, -1]], [1, 0.5], [1, 0.5])
    result = trego.minimize(bowl, SQUARE, 9, constraints=constraints, noisy=False)
    np.testing.assert_allclose(result.xs, [[0.75, 0.25]])


@pytest.mark.parametrize(("row", "total", "high"), [([2, 3, 5], 30, 15), ([1] * 12, 3, 3)])
def test_an_equality_among_integers_keeps_them_whole(row, total, high):
    constraint, bounds = LinearConstraint(row, total, total), [(0, high)] * len(row)
    result = trego.minimize(
        bowl, bounds, 20, seed=0, constraints=constraint, integrality=True, noisy=False
    )
    assert (result.nfev, distinct(result.xs)) == (20, True)
    assert (result.xs @ row == total).all() and (result.xs % 1 == 0).all()


def test_a_known_point_off_an_equality_is_kept_and_ignored_and_a_rounded_answer_counts():
    optimizer = trego.Optimizer([(0, 1)] * 3, seed=0, constraints=LinearConstraint([1, 1, 1], 1, 1))
    with pytest.warns(UserWarning, match="breaks the constraints"):
        optimizer.tell([0.3, 0.3, 0.3], -1.0)
    x = optimizer.ask()
    optimizer.tell(x.round(3), 2.0)
    assert (optimizer.result().nfev, optimizer.result().x.tolist()) == (2, x.tolist())


def test_a_known_point_off_an_equality_hides_no_other():
    options = {"constraints": LinearConstraint([1, 1], 2, 2), "known": ([[0, 0]], [5])}
    with pytest.warns(UserWarning, match="breaks the constraints"):
        assert trego.minimize(lambda x: x[0], [(0, 2)] * 2, 9, integrality=True, **options).fun == 0


def test_a_point_in_single_precision_meets_its_equality():
    shares, x = LinearConstraint([1, 1, 1], 1, 1), np.float32([0.2, 0.3, 0.5])
    assert trego.minimize(bowl, [(0, 1)] * 3, 1, constraints=shares, known=([x], [-1])).fun == -1


@pytest.mark.parametrize(("factor", "high"), [(1e-10, 1e10), (1e16, 1e-16), (1, 1e12)])
def test_an_equality_may_have_any_scale(factor, high):
    line = LinearConstraint([factor, 1], 1, 1)
    result = trego.minimize(lambda x: bowl(x[1]), [(0, high), (0, 1)], 15, seed=0, constraints=line)
    assert result.fun < 1e-8


def test_an_equality_takes_the_log_scale_of_fewest_decades():
    options = {"constraints": LinearConstraint([1, 1], 1, 1), "log_scale": True, "seed": 0}
    result = trego.minimize(
        lambda x: (np.log10(x[1]) + 5) ** 2, [(0.1, 1), (1e-6, 1)], 20, **options
    )
    assert result.fun < 1e-8


def test_a_point_a_decade_from_a_pending_one_is_not_its_answer():
    optimizer = trego.Optimizer([(1e-8, 1)], log_scale=True)
    optimizer.ask()
    optimizer.tell([1e-3], 1.0)
    assert len(optimizer.pending) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"constraints": LinearConstraint([1, 1], 3, 3)}, "cannot hold within the bounds"),
        ({"constraints": LinearConstraint([[1, 1], [2, 2]], 1, 1)}, "cannot hold"),
        ({"constraints": LinearConstraint([2, 2], 1, 1), "integrality": True}, "whole|no feasible"),
        ({"constraints": NonlinearConstraint(lambda x: x @ x, 1, 1)}, "must be linear"),
        ({"constraints": LinearConstraint([1, 1], 1, 1), "x0": [0.2, 0.2]}, "x0"),
        ({"integrality": True, "x0": [0.5, 1]}, "x0.*whole"),
        ({"integrality": True, "bounds": [(0.2, 0.8)]}, "integrality needs a whole number"),
        ({"log_scale": [False, True]}, r"log_scale needs bounds\[1\] above 0"),
    ],
)
def test_what_cannot_be_is_a_clear_error(arguments, message):
    with pytest.raises(ValueError, match=message):
        trego.minimize(pytest.fail, **{"bounds": SQUARE} | arguments)
