import numpy as np
import pytest
from helpers import SQUARE, ripples
from scipy.optimize import rosen
from scipy.stats import special_ortho_group

import trego
from trego._variants.plus.parts import WITHOUT, plus_with


@pytest.mark.parametrize("factor", [2.0**-80, 2.0**40])
def test_choices_do_not_depend_on_the_scale_of_f(factor):
    expected = trego.minimize(ripples, SQUARE, 100, "plus", 0).xs
    scaled = trego.minimize(lambda x: factor * ripples(x), SQUARE, 100, "plus", 0)
    np.testing.assert_array_equal(scaled.xs, expected)


def test_choices_do_not_depend_on_the_offset_of_f():
    def coarse(x):  # so that adding the offset rounds nothing
        return round(ripples(x) * 2**30) / 2**30

    expected = trego.minimize(coarse, SQUARE, 100, "plus", 0).xs
    shifted = trego.minimize(lambda x: coarse(x) - 4096, SQUARE, 100, "plus", 0)
    np.testing.assert_array_equal(shifted.xs, expected)


def test_a_rotated_ill_conditioned_valley_is_solved():
    axes = np.logspace(0, 3, 4)[:, None] * special_ortho_group.rvs(4, random_state=0)
    result = trego.minimize(lambda x: np.sum((axes @ (x - 0.37)) ** 2), [(0, 1)] * 4, 120, seed=0)
    assert result.fun < 1e-8


def test_a_curved_valley_is_solved():
    assert trego.minimize(rosen, [(-2, 3)] * 2, 100, seed=0).fun < 1e-8


@pytest.mark.parametrize("seed", range(10))
def test_a_converged_region_restarts_elsewhere(seed):
    result = trego.minimize(ripples, SQUARE, 150, seed=seed)
    converged = np.flatnonzero(result.radii < 1e-5)[0]
    later = np.flatnonzero(result.radii[converged:] > 0.05)[0] + converged
    assert (
        np.abs(result.xs[result.centres[later]] - result.xs[result.centres[converged]]).max() > 0.05
    )


@pytest.mark.slow
def test_a_few_huge_values_do_not_hide_the_rest():
    def steep(x):
        return np.sum(np.sinh(3 * np.cumsum(x - [0.3, -1, 2])) ** 2)

    def median(variant, budget=80, seeds=41):
        return np.median(
            [trego.minimize(steep, [(-4, 6)] * 3, budget, variant, s).fun for s in range(seeds)]
        )

    assert median("plus") < 1e-6 < median(plus_with(WITHOUT["warping"]))
    assert median("plus", budget=150, seeds=5) < 1e-8


@pytest.mark.slow
def test_the_trend_under_ripples_is_followed():
    def rippled(x):
        radii = np.hypot(x[:-1] - 1.3, x[1:] - 1.3)
        return np.mean(np.sqrt(radii) * (1 + np.sin(50 * radii**0.2) ** 2)) ** 2

    def median(variant):
        runs = (trego.minimize(rippled, [(-5, 5)] * 4, 200, variant, s) for s in range(61))
        return np.median([result.fun for result in runs])

    assert median("plus") < median(plus_with(WITHOUT["funnel"])) / 3


def test_variables_of_very_different_scales_are_solved_in_high_dimension():
    scales = np.logspace(0, 3, 20)

    def scaled(x):
        return np.sum(np.log(np.cosh(x - 0.37)) * scales**2)

    assert trego.minimize(scaled, [(-2, 3)] * 20, 700, seed=0).fun < 1e-4


@pytest.mark.slow
def test_one_steep_direction_is_learnt_when_a_fit_serves_four_steps():
    steep = special_ortho_group.rvs(40, random_state=0)[0]

    def discus(x):
        return 1e6 * np.log(np.cosh(steep @ (x - 0.37))) + np.sum((x - 0.37) ** 2)

    found = [trego.minimize(discus, [(-2, 3)] * 40, 1200, seed=seed).fun for seed in range(5)]
    assert np.sum(np.array(found) < 0.1) >= 2
