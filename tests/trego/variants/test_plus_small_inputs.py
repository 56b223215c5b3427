"""Small problems on which users of other optimizers have seen them fail."""

import numpy as np
import pytest
from scipy.optimize import rosen

import trego

SEEDS = range(10)


def reaches(target, function, bounds, budget, seed, **options):
    optimizer = trego.Optimizer(bounds, seed=seed, **options)
    for _ in range(budget):
        x = optimizer.ask()
        if (value := function(x)) < target:
            return True
        optimizer.tell(x, value)
    return False


def well(x):
    return 0.15 * x + 0.02 / x - 2 * np.exp(-(((x - 5) / 0.35) ** 2))


@pytest.mark.slow
def test_a_narrow_well_far_from_the_slope_is_found_about_as_often_as_by_ego():
    wells = [
        (lambda x: well(x[0]), 1),
        (lambda x: well(x[0]) + 0.1 * (x[1] - 2) ** 2, 2),
        (lambda x: well(x[0]) + well(x[1]), 2),
    ]

    def share(variant):
        return np.mean([
            reaches(-1, function, [(0.001, 7)] * n, 30 * n, seed, variant=variant)
            for function, n in wells
            for seed in range(120)
        ])  # fmt: skip

    assert share("plus") > share("ego") - 0.15  # with no bold steps, it trails by about 0.4


@pytest.mark.parametrize("x0", [None, [0.9, 0.8, 0.8]])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_band_of_failures_is_crossed(seed, x0):
    def banded(x):
        return np.nan if 0.4 < x[0] < 0.6 else np.sum((x - 0.3) ** 2)

    assert reaches(1e-6, banded, [(0, 1)] * 3, 80, seed, x0=x0)


@pytest.mark.parametrize("reach", [5, 100])
@pytest.mark.parametrize("seed", SEEDS)
def test_an_island_among_failures_is_closed_in_on(seed, reach):
    def island(x):
        return np.nan if np.abs(x).max() > 1 else np.sum((x - 0.1) ** 2)

    assert reaches(1e-6, island, [(-reach, reach)] * 4, 120, seed, x0=[0.7] * 4)


@pytest.mark.parametrize(
    ("bounds", "unit"),
    [([(-1e6, 1e6)] * 2, 1), ([(-1e6, 1e6), (-5, 5)], 1), ([(-1, 1)] * 2, 1e-6)],
    ids=["both", "one", "small units"],
)
@pytest.mark.parametrize("seed", SEEDS)
def test_bounds_far_wider_than_the_problem_cost_no_precision(seed, bounds, unit):
    x0 = [-1.2 * unit, unit]
    assert reaches(1e-8, lambda x: rosen(x / unit), bounds, 600, seed, x0=x0)


@pytest.mark.parametrize("start", [0.0, 1.0, 0.01])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_axis_is_probed_from_a_corner(seed, start):
    x0 = np.full(10, start)
    result = trego.minimize(lambda x: np.sum((x - 0.4) ** 2), [(0, 1)] * 10, 21, seed=seed, x0=x0)
    design = result.xs[np.array(result.phases) == "design"]
    assert (np.ptp(design, axis=0) > 0.19).all()


@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_on_a_bound_of_zero_asks_for_no_finer_steps(seed):
    def leaning(x):
        return x[0] + (x[1] - 0.3) ** 2 + (x[2] - 0.6) ** 2

    result = trego.minimize(leaning, [(0, 1)] * 3, 150, seed=seed)
    assert (np.abs(result.xs - result.x).max(axis=1) < 1e-9).sum() < 5
