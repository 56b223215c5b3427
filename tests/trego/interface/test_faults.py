"""Inputs on which other optimizers have failed their users."""

import numpy as np
import pytest
import threadpoolctl
from helpers import SQUARE, VARIANTS, bowl, distinct, drive, every_variant, ripples
from scipy.optimize import Bounds

import trego

pytestmark = pytest.mark.filterwarnings("error")


@every_variant
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e30, 1e300])
def test_a_failing_half_is_counted_avoided_and_never_best(variant, bad):
    def half(x):
        return bad if x[0] > 0.5 else bowl(x)

    results = [trego.minimize(half, SQUARE, 50, variant, seed) for seed in range(5)]
    assert all(result.nfev == 50 and 0 <= result.fun < 1e-4 for result in results)
    shares = [np.mean(result.xs[result.phases != "design", 0] > 0.5) for result in results]
    assert (np.median if variant == "plus" else max)(shares) < 0.25  # plus explores more


@pytest.mark.slow
@every_variant
def test_an_optimum_on_the_edge_of_failure_is_approached(variant):
    def edge(x):
        return np.nan if x[0] > 0.5 else bowl(x - 0.4)

    is_always_near = variant in ("plus", "gl1-4", "locGP")
    seeds = range(5 if is_always_near else 17)
    bests = [trego.minimize(edge, SQUARE, 60, variant, seed).fun for seed in seeds]
    assert (max if is_always_near else np.median)(bests) < 0.04 + 0.01


@every_variant
def test_penalties_of_different_sizes(variant):
    result = trego.minimize(
        lambda x: 1e30 * x[0] if x[0] > 0.5 else bowl(x), SQUARE, 50, variant, 1
    )
    assert result.fun < 1e-4


@every_variant
@pytest.mark.parametrize("bad", [np.nan, 1e30])
def test_failure_on_the_whole_design(variant, bad):
    calls = iter(range(100))
    result = trego.minimize(lambda x: bad if next(calls) < 8 else bowl(x), SQUARE, 70, variant, 0)
    assert result.fun < 1e-2


@every_variant
def test_failure_everywhere_is_reported(variant):
    result = trego.minimize(lambda x: np.nan, SQUARE, 15, variant, 0)
    assert (result.nfev, result.success) == (15, False)
    assert "finite" in result.message
    assert distinct(result.xs)


@every_variant
@pytest.mark.parametrize(
    ("fun", "least"),
    [
        (lambda x: 3.0, 3),
        (lambda x: np.floor(4 * x).sum(), 0),
        (lambda x: 1.7e308 * np.sign(x[0] - 0.41), -1.7e308),
        (lambda x: 1e-310 * np.floor(2 * x[0]), 0),
    ],
)
def test_flat_functions_finish_with_distinct_points(variant, fun, least):
    result = trego.minimize(fun, SQUARE, 60, variant, 0, noisy=False)
    assert (result.nfev, result.fun) == (60, least)
    assert distinct(result.xs)


@every_variant
@pytest.mark.parametrize(
    ("fun", "bounds", "end"),
    [
        (lambda x: (x[0] - 1.5) ** 2, (0, 1), 1),
        (lambda x: x[0], (1, 15), 1),
        (lambda x: -x[0], (-0.7, 0.1), 0.1),
    ],
)
def test_one_dimension_reaches_its_bound_exactly_and_once(variant, fun, bounds, end):
    result = trego.minimize(fun, [bounds], 40, variant, 0, noisy=False)
    assert result.x[0] == end
    assert bounds[0] <= result.xs.min() <= result.xs.max() <= bounds[1]
    assert distinct(result.xs)


@every_variant
def test_equal_bounds_hold_a_variable_fixed(variant):
    result = trego.minimize(bowl, [(1, 1), (0, 1)], 20, variant, 0)
    assert (result.xs[:, 0] == 1).all()
    assert result.x[1] == pytest.approx(0.3, abs=1e-2)


@every_variant
@pytest.mark.parametrize(("bounds", "points"), [([(2, 2)], 1), ([(1, np.nextafter(1, 2))], 2)])
def test_a_box_with_few_points_ends_when_they_are_used_up(variant, bounds, points):
    result = trego.minimize(bowl, bounds, 20, variant, 0, noisy=False)
    assert result.nfev == points
    assert "Every point" in result.message


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        *(("bounds", [b]) for b in [(2, 1), (0, np.inf), (np.nan, 1), (None, 1), (-1e308, 1e308)]),
        *(
            ("bounds", b)
            for b in [[], (0, 1), "ab", [(0, 1, 2)], [(0, 1)] * 101, Bounds(0, np.inf)]
        ),
        *(("budget", b) for b in [0, -1, 2.5, "9", True, np.inf, np.nan, 10**9]),
        *(("variant", v) for v in ["gl1", "", None]),
        *(("x0", x) for x in [[0.5], [2, 0], [np.nan, 0], "a"]),
        *(("known", k) for k in [([[0, 0]], []), ([[np.nan, 0]], [1]), [1, 2, 3]]),
        ("seed", -1),
        ("seed", 0.5),
        ("workers", 0),
        ("target", np.nan),
        ("time_limit", 0),
        ("callback", 3),
        ("surrogate", "gp"),
        ("constraints", [3]),
        *((name, "yes") for name in ("maximize", "noisy", "asynchronous", "executor", "progress")),
        *((name, v) for name in ("integrality", "log_scale") for v in ([True] * 3, [0, 2], "ab")),
        *(("outcome_constraints", count) for count in (-1, 1.5, True, [abs])),
    ],
)
def test_a_bad_argument_is_named_before_any_evaluation(argument, value):
    with pytest.raises(ValueError, match=argument):
        trego.minimize(pytest.fail, **{"bounds": SQUARE, "budget": 9, argument: value})


@pytest.mark.parametrize(
    "setting",
    [{"beta": 1}, {"gamma": 0.5}, {"local_steps": -1}, {"d_min": 2}, {"rule": "x"}, {"beta": "a"}],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        trego.Settings(**setting)


@pytest.mark.parametrize("value", [None, "1.5", [1, 2], np.ones(2), [], 1j, {}, np.array("1")])
def test_a_value_that_is_not_one_number_is_refused_and_can_be_told_again(value):
    with pytest.raises(ValueError, match="value of fun"):
        trego.minimize(lambda x: value, SQUARE, 5)
    optimizer = trego.Optimizer(SQUARE)
    x = optimizer.ask()
    with pytest.raises(ValueError, match="value"):
        optimizer.tell(x, value)
    optimizer.tell(x, 1)
    assert list(optimizer.result().phases) == ["design"]


@every_variant
def test_ranges_of_very_different_widths(variant):
    widths = np.array([1e-9, 1e5])
    result = trego.minimize(lambda x: bowl(x / widths), [(0, 1e-9), (0, 1e5)], 30, variant, 0)
    assert result.fun < max(10 * trego.minimize(bowl, SQUARE, 30, variant, 0).fun, 1e-7)


@every_variant
def test_crowded_and_contradictory_points(variant):
    optimizer = trego.Optimizer(SQUARE, variant, 0)
    for x in 0.7 + 1e-10 * np.random.default_rng(0).random((50, 2)):
        optimizer.tell(x, bowl(x))
    optimizer.tell([0.9, 0.1], 0.4)
    optimizer.tell([0.9, 0.1], 0.5)
    result = drive(optimizer, bowl, 40)
    assert bowl(result.x) < 1e-3 and result.estimates.min() > -0.1


@every_variant
def test_a_budget_smaller_than_the_design(variant):
    calls = []
    result = trego.minimize(lambda x: calls.append(x) or 1.0, [(0, 1)] * 5, 3, variant, 0)
    assert len(calls) == result.nfev == 3


@pytest.mark.parametrize(
    "wrap", [np.array, np.atleast_1d, np.atleast_2d, np.longdouble, lambda v: [v]]
)
def test_integer_bounds_wrapped_values_and_an_objective_that_edits_its_argument(wrap):
    def fun(x):
        value = bowl(x)
        x[:] = 99
        return wrap(value)

    result = trego.minimize(fun, np.array(SQUARE, dtype=np.int8), 15, seed=0)
    np.testing.assert_array_equal(result.xs, trego.minimize(bowl, SQUARE, 15, seed=0).xs)


@every_variant
def test_global_random_state_and_threads_are_left_alone(variant):
    def threads():
        return [pool["num_threads"] for pool in threadpoolctl.threadpool_info()]

    random_state = repr(np.random.get_state())
    with threadpoolctl.threadpool_limits(2):
        before, seen = threads(), []
        trego.minimize(lambda x: seen.append(threads()) or bowl(x), SQUARE, 11, variant)
        assert seen == [before] * 11
        assert threads() == before
        assert set(before) == {2}
    assert repr(np.random.get_state()) == random_state


def test_too_many_points_are_refused_at_once():
    with pytest.raises(ValueError, match="known points and budget may add up to 5000"):
        trego.minimize(pytest.fail, SQUARE, 10, known=(np.zeros((5000, 2)), np.zeros(5000)))


@pytest.mark.parametrize("seed", range(36))
def test_any_bounds_budget_and_order_of_asks_and_tells(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(1, 6)
    widths = 10.0 ** rng.uniform(-9, 9, n) * np.append(1, rng.random(n - 1) > 0.2)
    low = rng.normal(size=n) * 10.0 ** rng.uniform(-2, 4, n) * np.where(widths, widths, 1)
    bounds = np.column_stack([low, low + widths])
    optimizer = trego.Optimizer(bounds, VARIANTS[seed % len(VARIANTS)], seed, noisy=False)
    waiting, told = [], []
    for _ in range(rng.integers(1, 60)):
        while not waiting or rng.random() < 0.45:
            waiting.append(optimizer.ask())
        x = waiting.pop(rng.integers(len(waiting)))
        if rng.random() < 0.1:
            waiting.append(x)
            x = np.clip(low + rng.random(n) * widths, *bounds.T)
        value = np.nan if rng.random() < 0.1 else ripples((x - low) / np.where(widths, widths, 1))
        optimizer.tell(x, value)
        told.append((x, value))
    result = optimizer.result()
    np.testing.assert_array_equal(result.xs, [x for x, _ in told])
    np.testing.assert_array_equal(result.fs, [value for _, value in told])
    everything = np.vstack([result.xs, *waiting])
    assert distinct(everything)
    assert ((bounds[:, 0] <= everything) & (everything <= bounds[:, 1])).all()
    np.testing.assert_equal(result.fun, np.fmin.reduce(result.fs))


def test_a_masked_value_is_a_failure():
    result = trego.minimize(
        lambda x: np.ma.masked if x[0] > 0.5 else 1 + bowl(x), SQUARE, 12, seed=0
    )
    assert np.isnan(result.fs).any()
    assert result.fun >= 1


def test_trike_may_restart_into_nothing_but_penalties():
    result = trego.minimize(
        lambda x: bowl(3 * x) if x.max() < 0.25 else 1e30, SQUARE, 100, "trike", 0
    )
    assert result.nfev == 100


def test_stop_iteration_from_the_objective_is_its_own_error():
    with pytest.raises(StopIteration):
        trego.minimize(lambda x: next(iter(())), SQUARE, 3)
