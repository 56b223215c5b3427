"""Categories, alone and beside every other option. Each test counts over several seeds."""

import itertools
import math
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from helpers import VARIANTS
from scipy.optimize import NonlinearConstraint, approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor

import trego
from trego import Categorical, Integer
from trego._models.mixed_gp import MixedGp

# For each choice, where its minimum lies and how low it is. Near the others, "c" is the worst.
WELLS = {"a": ((0.3, 0.3), 0.1), "b": ((0.4, 0.2), 0.2), "c": ((0.8, 0.85), 0.0)}
SPACE = {"k": Categorical([*WELLS]), "x": (0, 1), "y": (0, 1)}


def wells(p):
    centre, floor = WELLS[p["k"]]
    return floor + 2 * math.dist(centre, (p["x"], p["y"])) ** 2


def runs(fun, space, budget, count=8, **options):
    return [trego.minimize(fun, space, budget, seed=seed, **options) for seed in range(count)]


def test_a_rival_choice_is_tried_with_the_other_variables_adjusted_and_then_polished():
    results = runs(wells, SPACE, 70, x0={"k": "a", "x": 0.3, "y": 0.3})
    assert sum(result.fun < 1e-6 for result in results) >= 6


@pytest.mark.parametrize("variant", [*VARIANTS, "gl0-1"])
def test_every_variant_finds_the_best_choice(variant):
    results = runs(wells, SPACE, 45, 5, variant=variant, noisy=False)
    assert sum(result.fun < 0.05 for result in results) >= 3
    assert not any(pd.DataFrame(result.xs).duplicated().any() for result in results)


def test_the_place_of_a_choice_in_the_list_gives_it_no_advantage():
    """All but one choice are alike, so an order would show in which ones are asked."""
    asked = Counter()
    for seed in range(60):
        space = {"k": Categorical(range(9)), "x": (0, 1)}
        result = trego.minimize(
            lambda p: p["x"] + (p["k"] != 4), space, 8, seed=seed, x0={"k": 4, "x": 1}
        )
        asked.update({point["k"] for point in result.xs})
    next_to_best, at_ends = asked[3] + asked[5], asked[0] + asked[8]
    assert abs(next_to_best - at_ends) < 30 < min(next_to_best, at_ends) + 15


def test_the_model_does_not_depend_on_how_the_choices_are_numbered():
    rng = np.random.default_rng()
    rows = np.column_stack([rng.random((40, 2)), rng.integers(5, size=40)])
    renumbered = np.column_stack([rows[:, :2], rng.permutation(5)[rows[:, 2].astype(int)]])
    values = np.sin(rows[:30] @ [3, 1, 2])
    first, second = (
        MixedGp(2, 1).fit(r[:30], values, rng).predict(r[30:]) for r in (rows, renumbered)
    )
    np.testing.assert_allclose(first, second)


def test_the_gradient_of_the_models_loss_is_right():
    rng, gp = np.random.default_rng(), MixedGp(1, 1)
    rows, logs = np.column_stack([rng.random(12), rng.integers(2, size=12)]), rng.normal(-1, 0.5, 4)
    data = (rows.T[:, :, None] - rows.T[:, None, :]) ** 2, rng.random(12)
    expected = approx_fprime(logs, lambda v: gp._loss(v, *data)[0], 1e-6)
    np.testing.assert_allclose(gp._loss(logs, *data)[1], expected, atol=1e-3)


def test_categories_alone_are_searched_by_a_model():
    space = dict.fromkeys("abcde", Categorical(["p", "q", "r", "s"]))  # 1,024 points
    results = runs(
        lambda p: sum(v != w for v, w in zip(p.values(), "qsprq", strict=True)), space, 45
    )
    assert sum(result.fun == 0 for result in results) >= 6


@pytest.mark.parametrize("variant", ["plus", "gl1-4", "trike"])
@pytest.mark.parametrize("other", [Categorical([5, 6, 7]), Integer(5, 7)])
def test_a_finite_space_is_used_up_without_repeats(variant, other):
    space = {"a": Categorical([0, 1, 2, 3]), "b": other}
    result = trego.minimize(lambda p: p["a"] * p["b"], space, 30, variant, noisy=False)
    assert sorted(tuple(p.values()) for p in result.xs) == [*itertools.product(range(4), (5, 6, 7))]
    assert "Every point" in result.message


def test_the_best_of_fifty_choices_is_found():
    floors = np.random.default_rng(0).permutation(50) / 50
    space = {"k": Categorical(range(50)), "x": (0, 1)}
    results = runs(lambda p: floors[p["k"]] + (p["x"] - 0.3) ** 2, space, 110, 5)
    assert sum(result.fun < 1e-4 for result in results) >= 3


def test_a_single_choice_changes_nothing():
    plain = trego.minimize(lambda p: wells(p | {"k": "a"}), {"x": (0, 1), "y": (0, 1)}, 20, seed=0)
    single = trego.minimize(wells, SPACE | {"k": Categorical(["a"])}, 20, seed=0)
    assert single.xs == [p | {"k": "a"} for p in plain.xs]
    assert trego.minimize(lambda p: 1.0, {"k": Categorical([None])}, 5, noisy=False).xs == [
        {"k": None}
    ]


@pytest.mark.slow
def test_under_noise_the_best_choice_is_found_with_an_honest_error():
    rng = np.random.default_rng()
    results = runs(lambda p: wells(p) + rng.normal(0, 0.03), SPACE, 80, 10, noisy=True)
    assert sum(wells(result.x) < 0.05 for result in results) >= 7
    assert sum(abs(r.fun - wells(r.x)) < 2 * r.standard_error for r in results) >= 7


def test_noisy_categories_alone_are_repeated():
    rng, space = np.random.default_rng(), {"k": Categorical(range(5))}
    results = runs(lambda p: abs(p["k"] - 3) + rng.normal(0, 0.4), space, 40, 12, noisy=True)
    assert sum(r.x == {"k": 3} and abs(r.fun) < 3 * r.standard_error for r in results) >= 8


@pytest.mark.parametrize("variant", ["plus", "gl1-4"])
def test_a_measured_constraint_may_depend_on_the_choice(variant):
    def fun(p):
        return wells(p), [1.0 if p["k"] == "c" else 0.4 - p["x"]]

    results = runs(fun, SPACE, 60, 5, variant=variant, outcome_constraints=1)
    assert all(result.success for result in results)
    assert sum(result.x["k"] == "a" and result.fun < 0.125 for result in results) >= 3


@pytest.mark.slow
def test_an_explicit_constraint_may_forbid_a_choice_and_leave_little_of_the_others():
    def margin(p):
        return -1.0 if p["k"] == "a" else 0.02 - math.dist((p["x"], p["y"]), (0.5, 0.5))

    results = runs(wells, SPACE, 16, 3, constraints=NonlinearConstraint(margin, 0, np.inf))
    assert all(margin(point) >= 0 for result in results for point in result.xs)
    assert all(len({point["k"] for point in result.xs}) == 2 for result in results)
    with pytest.raises(ValueError, match="no feasible point"):
        trego.minimize(wells, {"k": SPACE["k"]}, constraints=NonlinearConstraint(len, 5, 6))


def test_a_choice_that_always_fails_gets_few_calls():
    results = runs(lambda p: math.nan if p["k"] == "b" else wells(p), SPACE, 50)
    assert np.mean([np.isnan(result.fs).mean() for result in results]) < 0.25
    assert sum(result.fun < 0.01 for result in results) >= 5


@pytest.mark.parametrize("variant", ["plus", "gl1-4"])
def test_batches_hold_distinct_points_and_find_the_best_choice(variant):
    found = 0
    for seed in range(5):
        optimizer = trego.Optimizer(SPACE, variant, seed, noisy=False)
        for _ in range(10):
            for point in reversed(optimizer.ask(6)):
                optimizer.tell(point, wells(point))
        assert not pd.DataFrame(optimizer.result().xs).duplicated().any()
        found += optimizer.result().fun < 0.01
    assert found >= 3


def test_a_surrogate_sees_a_column_for_each_choice():
    widths = set()

    class Watched(GaussianProcessRegressor):
        def fit(self, xs, ys):
            widths.add(xs.shape[1])
            return super().fit(xs, ys)

    trego.minimize(wells, SPACE, 14, "ego", surrogate=Watched(optimizer=None))
    assert 2 + 3 in widths
