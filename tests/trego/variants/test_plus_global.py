"""Several basins, idle variables, batches and poles: where a local search alone falls short."""

import numpy as np
import pytest
from scipy.optimize import rosen
from scipy.stats import special_ortho_group

import trego
from trego._variants.plus.parts import WITHOUT, plus_with


def bests(function, bounds, budget, seeds, **options):
    return np.array(
        [trego.minimize(function, bounds, budget, seed=s, **options).fun for s in range(seeds)]
    )


def double_wells(x):
    return np.sum((x**2 - 1) ** 2 + 0.3 * x)


@pytest.mark.slow
def test_the_best_of_sixteen_basins_is_found():
    def share(variant):  # the best basin's floor is -1.22, and the next one's -0.62
        return np.mean(bests(double_wells, [(-1.5, 2)] * 4, 100, 24, variant=variant) < -1)

    assert share("plus") >= 0.5 > share(plus_with(WITHOUT["global EI"]))


def test_a_single_valley_gets_few_global_steps():
    results = [trego.minimize(rosen, [(-5, 5)] * 2, seed=seed) for seed in range(21)]
    assert np.median([np.sum(result.phases == "global") for result in results]) < 15
    assert np.median([result.fun for result in results]) < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("weight", [0, 1e-3], ids=["idle", "weak"])
@pytest.mark.parametrize("n", [10, 20])
def test_a_valley_in_two_of_many_variables_is_followed(n, weight):
    def valley(x):
        return rosen(x[:2]) + weight * np.sum((x[2:] - 0.5) ** 2)

    assert np.sum(bests(valley, [(-2, 2)] * n, 200, 6) < 1e-2) >= 5


@pytest.mark.slow
def test_the_design_finds_two_variables_among_a_hundred():
    def solved(seed):
        chosen = np.random.default_rng(seed).choice(100, 2, replace=False)
        result = trego.minimize(lambda x: rosen(x[chosen]), [(-2, 2)] * 100, 200, seed=seed)
        return np.sum(result.phases == "design") < 60 and result.fun < 1e-2

    assert sum(map(solved, range(4))) >= 3


@pytest.mark.slow
def test_idle_variables_make_no_plateau_when_the_start_is_the_designs_best_point():
    def solved(seed):
        chosen = np.random.default_rng(seed).choice(100, 2, replace=False)

        def bowl(x):
            return np.sum((x[chosen] - [0.1, -0.2]) ** 2)

        return trego.minimize(bowl, [(-2, 2)] * 100, 100, seed=seed).fun < 1e-6

    assert sum(map(solved, range(16))) >= 14


def test_a_variable_that_seems_idle_at_the_start_is_not_lost():
    def hidden(x):  # x1 does nothing while x0 is in the middle, where the design leaves it
        return (x[0] - 0.05) ** 2 + 0.1 * x[0] ** 2 * (x[1] - 0.6) ** 2

    assert np.sum(bests(hidden, [(-1, 1)] * 5, 150, 8) < 1e-8) >= 7


def test_weak_integers_beside_a_steep_variable_are_optimized():
    def steep(x):
        return np.logspace(-2, 1, 4) @ (x[:4] - [0, 3, 0, 4]) ** 2 + 1e4 * (x[4] - 0.37) ** 2

    bounds, integrality = [(0, 1), (0, 3), (0, 4), (0, 4), (-5, 5)], [True] * 4 + [False]
    assert np.mean(bests(steep, bounds, 50, 16, integrality=integrality) < 1e-2) >= 0.5


def test_the_design_of_many_integers_ends():
    options = {"integrality": True, "seed": 0}
    assert trego.minimize(lambda x: x[0] + x[7], [(0, 1)] * 20, 60, **options).fun == 0


@pytest.mark.slow
def test_more_workers_take_fewer_rounds():
    def rounds(size, seed):
        axes = np.logspace(0, 1.5, 5)[:, None] * special_ortho_group.rvs(5, random_state=seed)
        optimizer = trego.Optimizer([(-2, 2)] * 5, seed=seed)
        for count in range(1, 100):
            for x in optimizer.ask(size):
                optimizer.tell(x, np.sum((axes @ (x - 0.37)) ** 2))
            if optimizer.result().fun < 1e-5:
                return count
        return np.inf

    one, four, sixteen, many = (np.median([rounds(q, s) for s in range(7)]) for q in (1, 4, 16, 32))
    assert one > four > sixteen >= many - 1
    assert one > 6 * sixteen


def test_asking_for_a_batch_moves_the_metric_no_more_than_asking_for_a_point():
    def metric(size):
        optimizer = trego.Optimizer([(-2, 2)] * 3, seed=0)
        for _ in range(25):
            x = optimizer.ask()
            optimizer.tell(x, rosen(x))
        optimizer.ask(size)
        return optimizer._run._loop.memory()["models"]["local"]["metric"]

    np.testing.assert_array_equal(metric(1), metric(4))


@pytest.mark.parametrize("stop", [120, 121])
def test_a_run_that_resumes_between_two_fits_keeps_its_points(stop, tmp_path):
    def run(budget, **options):
        return trego.minimize(rosen, [(-2, 2)] * 12, budget, seed=0, **options).xs

    run(stop, checkpoint=tmp_path / "run")
    np.testing.assert_array_equal(run(126, checkpoint=tmp_path / "run"), run(126))


@pytest.mark.slow
def test_a_constraint_with_poles_is_met():
    def design(x):
        return x.sum(), [np.sum(x**-3.0) - 5]

    assert np.sum(bests(design, [(0.01, 20)] * 5, 250, 7, outcome_constraints=1) < 5.01) >= 5
