"""The Jacobian and the standard errors of a fit."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, curve_fit

import trego
from tools.fit_coverage import coverage

TIMES = np.linspace(0, 4e3, 30)
SPACE = {"height": (0.5, 5), "rate": trego.Real(1e-4, 1e-2, log=True), "offset": (-1, 1)}


def decay(t, height, rate, offset):
    return height * np.exp(-rate * t) + offset


MEASURED = decay(TIMES, 2, 1.3e-3, 0.4) + 0.02 * np.random.default_rng(0).standard_normal(30)


def misfit(p):
    return decay(TIMES, p["height"], p["rate"], p["offset"]) - MEASURED


def fit(function=misfit, space=SPACE, budget=90, **options):
    return trego.minimize(function, space, budget, residuals=True, **options)


@pytest.mark.parametrize("digits", [17, 6], ids=["exact", "printed"])
@pytest.mark.parametrize("seed", range(3))
def test_the_errors_are_those_of_curve_fit(seed, digits):
    result = fit(lambda p: misfit(p).round(digits), seed=seed)
    (height, rate, _), covariance = curve_fit(decay, TIMES, MEASURED, [2, 1e-3, 0])
    np.testing.assert_allclose(result.covariance, covariance, rtol=0.03)
    errors = dict(zip(SPACE, np.sqrt(covariance.diagonal()), strict=True))
    assert result.parameter_errors == pytest.approx(errors, rel=0.02)
    shape = np.exp(-rate * TIMES)
    jacobian = np.column_stack([shape, -height * TIMES * shape, np.ones(30)])
    sizes = np.abs(jacobian).max(axis=0)
    np.testing.assert_allclose(result.jac / sizes, jacobian / sizes, atol=0.02)


def test_integers_and_fixed_variables_are_held_and_have_no_error():
    space = SPACE | {"offset": (0.4, 0.4), "k": trego.Integer(0, 4)}
    result = fit(lambda p: misfit(p) + (p["k"] - 1) * np.sin(TIMES), space, seed=0)
    _, covariance = curve_fit(lambda t, *p: decay(t, *p, 0.4), TIMES, MEASURED, [2, 1e-3])
    expected = [*np.sqrt(covariance.diagonal()), np.nan, np.nan]
    np.testing.assert_allclose(list(result.parameter_errors.values()), expected, rtol=0.02)
    assert np.isnan(result.jac).all(axis=0).tolist() == [False, False, True, True]


def test_variables_that_an_equality_ties_share_their_error():
    space, tie = SPACE | {"height": (0.5, 3)}, LinearConstraint([1, 0, 1], 2.4, 2.4)
    errors = fit(space=space, constraints=tie, seed=0).parameter_errors
    _, covariance = curve_fit(lambda t, a, k: decay(t, a, k, 2.4 - a), TIMES, MEASURED, [2, 1e-3])
    assert [errors["height"], errors["offset"]] == pytest.approx(
        [covariance[0, 0] ** 0.5] * 2, 0.02
    )


def test_a_perfect_fit_has_errors_of_next_to_nothing():
    result = fit(lambda p: decay(TIMES, *p.values()) - decay(TIMES, 2, 1e-3, 0.4), seed=0)
    assert max(result.parameter_errors.values()) < 1e-7


@pytest.mark.parametrize(
    ("function", "space", "budget", "reason"),
    [
        (misfit, SPACE, 2, "too few points"),
        (misfit, SPACE, 6, "not converged|a bound"),
        (misfit, SPACE | {"offset": (-1, 0.3)}, 90, "a bound or a constraint"),
        (lambda p: misfit(p)[::10], SPACE, 90, "more residuals than the 3"),
        (misfit, SPACE | {"idle": (0, 1)}, 120, "do not determine 'idle'|make up for"),
        (
            lambda p: misfit(p | {"height": p["height"] * p["gain"]}),
            SPACE | {"gain": (0.5, 2)},
            120,
            "do not determine|make up for",
        ),
        (lambda p: misfit(p) + 0.3 * np.sin(TIMES / 300), SPACE, 90, "too alike"),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_errors_that_cannot_be_trusted_are_withheld(function, space, budget, reason, seed):
    result = fit(function, space, budget, seed=seed)
    assert result.parameter_errors is result.covariance is None
    assert any(part in result.errors_message for part in reason.split("|")), result.errors_message


@pytest.mark.slow
def test_the_intervals_cover():
    given, covered = coverage([1, 5, 23], range(300, 330))
    assert given > 0.7
    assert 0.88 < covered < 0.995
