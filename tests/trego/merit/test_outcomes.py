"""Constraints that the function measures."""

import numpy as np
import pytest
from helpers import SQUARE, bowl, distinct, every_variant

import trego

pytestmark = pytest.mark.filterwarnings("error")


def in_a_disc(x, scale=1.0):
    """The least feasible value is 0.18, at (0.6, 0.6)."""
    return bowl(x), [scale * (((x - 0.7) ** 2).sum() - 0.02), x[0] - 0.9]


@every_variant
def test_the_edge_is_reached_from_an_infeasible_start(variant):
    options = {"x0": [0.1, 0.2], "outcome_constraints": 2, "noisy": False}
    results = [trego.minimize(in_a_disc, SQUARE, 50, variant, seed, **options) for seed in range(5)]
    for result in results:
        assert (result.success, result.maxcv, max(in_a_disc(result.x)[1]) <= 0) == (True, 0, True)
        assert result.fun == result.fs[result.feasible].min() and distinct(result.xs)
        np.testing.assert_array_equal(result.gs, [in_a_disc(x)[1] for x in result.xs])
    assert np.median([r.fun for r in results]) < 0.18 + (1e-6 if variant == "plus" else 1e-3)


@pytest.mark.parametrize("scale", [2.0**-60, 2.0**60])
def test_the_scale_of_a_constraint_changes_no_point(scale):
    runs = [
        trego.minimize(in_a_disc, SQUARE, 40, seed=0, outcome_constraints=2, args=s)
        for s in (1, scale)
    ]
    np.testing.assert_array_equal(runs[0].xs, runs[1].xs)


@pytest.mark.parametrize("seed", range(3))
def test_fifty_constraints_of_all_scales(seed):
    from scipy.optimize import linprog

    rng = np.random.default_rng(seed)
    rows, cost = rng.normal(size=(50, 5)) * 10.0 ** rng.uniform(-6, 6, (50, 1)), rng.normal(size=5)
    units = np.linalg.norm(rows, axis=1)
    best = linprog(cost, A_ub=rows / units[:, None], b_ub=np.ones(50), bounds=(-9, 9)).fun
    options = {"seed": seed, "x0": np.full(5, 8), "outcome_constraints": 50}
    result = trego.minimize(lambda x: (cost @ x, rows @ x - units), [(-9, 9)] * 5, 60, **options)
    assert (result.success, result.fun) == (True, pytest.approx(best, abs=1e-4))


@every_variant
def test_with_no_feasible_point_the_least_violation_is_returned(variant):
    def fun(x):
        return -x.sum(), [0.5 + bowl(x)]

    result = trego.minimize(fun, SQUARE, 40, variant, 0, outcome_constraints=1, target=0)
    assert (result.success, result.status, result.nfev) == (False, 2, 40)
    assert result.maxcv == result.gs.min() < 0.51
    assert "least violation" in result.message


@every_variant
def test_a_flat_objective_leaves_the_search_for_a_feasible_point(variant):
    def fun(x):
        return 0.0, [((x - 0.8) ** 2).sum() - 1e-3]

    assert trego.minimize(fun, SQUARE, 30, variant, 0, outcome_constraints=1).success


@pytest.mark.parametrize(
    "failure", [np.nan, (np.nan, None), (0.0, [np.nan, 0]), (0.0, [np.inf, 0])]
)
def test_a_failure_needs_no_constraints_and_may_lie_in_them(failure):
    def fun(x):
        return failure if x[0] < 0.45 else in_a_disc(x)

    result = trego.minimize(fun, SQUARE, 40, seed=0, x0=[0.1, 0.1], outcome_constraints=2)
    assert result.fun == pytest.approx(0.18, abs=1e-2)


def test_a_zone_of_failures_around_the_models_minimum_is_not_tried_again_and_again():
    def fun(x):
        return np.nan if x[0] < 0.6 else (x @ x, [1 - x.sum()])

    for seed in range(3):
        result = trego.minimize(fun, [(-1, 3)] * 2, 100, outcome_constraints=1, seed=seed)
        assert np.isnan(result.fs).sum() < 36
        assert result.fun < 0.53


@pytest.mark.parametrize("answer", [1.0, (1.0, [0]), (1.0, 0, 0), (1.0, "ab"), ([1, 2], [0, 0])])
def test_an_answer_of_the_wrong_shape_is_refused(answer):
    with pytest.raises(ValueError, match=r"value of fun|outcomes"):
        trego.minimize(lambda x: answer, SQUARE, outcome_constraints=2)


def test_noisy_constraints_are_smoothed_for_the_steps():
    def run(seed):
        rng = np.random.default_rng(seed)

        def fun(x):
            return bowl(x) + rng.normal(0, 1e-3), [1.2 - x.sum() + rng.normal(0, 0.01)]

        return trego.minimize(fun, SQUARE, 50, seed=seed, noisy=True, outcome_constraints=1).x

    assert np.median([np.abs(run(seed) - 0.6).max() for seed in range(3)]) < 0.05


def test_outcomes_are_told_and_known():
    optimizer = trego.Optimizer(SQUARE, seed=0, outcome_constraints=2)
    for x in optimizer.ask(3):
        with pytest.raises(ValueError, match="2 outcomes"):
            optimizer.tell(x, 1.0)
        optimizer.tell(x, in_a_disc(x)[0], outcomes=in_a_disc(x)[1])
    told = optimizer.result()
    result = trego.minimize(
        in_a_disc, SQUARE, 2, outcome_constraints=2, known=(told.xs, told.fs, told.gs)
    )
    np.testing.assert_array_equal(result.gs[:3], told.gs)
    with pytest.raises(ValueError, match="triple"):
        trego.minimize(pytest.fail, SQUARE, outcome_constraints=2, known=(told.xs, told.fs))
    with pytest.raises(ValueError, match="0 outcomes"):
        trego.Optimizer(SQUARE).tell([0, 0], 1.0, outcomes=[1])


@every_variant
@pytest.mark.parametrize("noisy", [False, True])
def test_a_constraint_of_minus_infinity_is_met(variant, noisy):
    def fun(x):
        return bowl(x), [-np.inf if x[0] < 0.5 else x[0] - 0.6, -np.inf]

    result = trego.minimize(fun, SQUARE, 35, variant, 0, outcome_constraints=2, noisy=noisy)
    assert (result.success, result.maxcv, bowl(result.x) < 1e-2) == (True, 0, True)
    assert result.feasible.tolist() == (result.xs[:, 0] <= 0.6).tolist()
    assert (result.gs[:, 1] == -np.inf).all()
