"""Under noise, what a result says of itself is true."""

import numpy as np
import pytest
from helpers import SQUARE

import trego
from tools.coverage import NOISES, misses

pytestmark = pytest.mark.filterwarnings("error")


def peak(x):
    return float(np.exp(-6 * np.sum((x - [0.3, 0.6]) ** 2)))


def runs(draw, budget, count, **options):
    """`draw` takes a point and a generator."""
    for seed in range(count):
        rng = np.random.default_rng([seed, 2])
        yield trego.minimize(draw, SQUARE, budget, seed=seed, args=(rng,), noisy=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize("noise", NOISES)
def test_the_truth_is_within_two_standard_errors_which_shrink(noise):
    gaps, errors = np.transpose(
        [misses(noise, "plus", s, (12, 20, 60)) for s in range(40)], (2, 0, 1)
    )
    is_covered = np.abs(gaps) <= 2 * errors
    # Were the true share 0.93, forty runs would fall short of these once in a thousand times.
    assert is_covered.mean(axis=0).min() >= 0.775 and is_covered.mean() >= 0.83
    assert np.median(errors[:, -1]) < 0.75 * np.median(errors[:, 0])


@pytest.mark.slow
def test_a_pass_or_fail_is_estimated_by_its_chance():
    def chance(x):
        return 0.4 + 0.5 * peak(x)

    found = list(runs(lambda x, rng: float(rng.random() < chance(x)), 100, 16, maximize=True))
    assert np.median([abs(r.fun - chance(r.x)) for r in found]) < 0.12
    assert all(0.005 < r.standard_error < 0.3 for r in found)


@pytest.mark.slow
@pytest.mark.parametrize(("target", "least", "most"), [(0.9, 0, 3), (0.3, 30, 40)])
def test_only_a_target_that_is_truly_met_stops_the_run(target, least, most):
    found = runs(
        lambda x, rng: 0.2 + 0.5 * peak(x) + rng.normal(0, 0.3),
        60,
        40,
        maximize=True,
        target=target,
    )
    assert least <= sum("target was reached" in result.message for result in found) <= most


def hyperbola(x, rng, noise):
    return x.sum() + rng.normal(0, 0.02), [0.25 - x.prod() + noise * rng.normal()]


@pytest.mark.slow
def test_a_noisy_constraint_is_assessed_by_its_model():
    found = list(runs(lambda x, rng: hyperbola(x, rng, 0.02), 60, 30, outcome_constraints=1))
    assert all(result.success for result in found)
    assert np.mean([result.x.prod() >= 0.25 for result in found]) >= 0.7
    assert np.median([result.x.sum() for result in found]) < 1.06


@pytest.mark.slow
def test_an_exact_constraint_gets_no_margin():
    found = list(runs(lambda x, rng: hyperbola(x, rng, 0.0), 60, 10, outcome_constraints=1))
    assert all((result.feasible == (result.gs[:, 0] <= 0)).all() for result in found)
    assert np.median([result.x.sum() for result in found]) < 1.015


def test_repeats_of_a_constraint_are_pooled():
    optimizer = trego.Optimizer(SQUARE, noisy=True, outcome_constraints=1)
    for g in (0.3, -0.1, 0.2, 0.4, 0.1, 0.3):
        optimizer.tell([0.2, 0.2], 1.0 + g, [g])
    assert (optimizer.result().success, optimizer.result().feasible.any()) == (False, False)
