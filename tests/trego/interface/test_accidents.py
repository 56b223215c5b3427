"""Failures that have nothing to do with x, such as a lost node."""

import itertools
import zlib

import numpy as np
import pytest
from helpers import SQUARE, bowl, drive

import trego

pytestmark = pytest.mark.filterwarnings("error")
BOX = [(-5, 5)] * 3


def quadratic(x):
    return float(np.sum([1, 3, 10] * (x - [0.3, -1.2, 2.1]) ** 2))


def failing(is_lost, fun=quadratic, bad=np.nan):
    calls = itertools.count()
    return lambda x: bad if is_lost(next(calls)) else fun(x)


def at_random(seed, **options):
    rng = np.random.default_rng(seed)
    return failing(lambda call: rng.random() < 0.25, **options)


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e30])
def test_one_failure_at_any_moment_costs_no_accuracy(bad):
    funs = [failing(lost.__eq__, bad=bad) for lost in range(0, 20, 2)]
    assert max(trego.minimize(fun, BOX, 42, seed=0).fun for fun in funs) < 1e-6


@pytest.mark.slow
def test_a_quarter_of_the_calls_may_fail():
    bests = [trego.minimize(at_random(seed), BOX, 55, seed=seed).fun for seed in range(48)]
    assert np.mean(np.array(bests) < 1e-4) >= 11 / 12


@pytest.mark.slow
def test_an_outage_leaves_no_fence():
    funs = [failing(range(start, start + 6).__contains__) for start in range(2, 14, 2)]
    assert max(trego.minimize(fun, BOX, 60, seed=0).fun for fun in funs) < 1e-4


@pytest.mark.slow
def test_failures_at_scattered_points_are_passed():
    def meshed(x):
        return quadratic(x) if zlib.crc32(x.tobytes()) % 4 else np.nan

    assert np.median([trego.minimize(meshed, BOX, 55, seed=s).fun for s in range(7)]) < 1e-7


@pytest.mark.slow
@pytest.mark.parametrize(("variant", "batch"), [("gl1-4", 1), ("diceoptim", 1), ("plus", 4)])
def test_other_variants_and_batches_recover_too(variant, batch):
    def best(seed):
        return drive(trego.Optimizer(SQUARE, variant, seed), at_random(seed, fun=bowl), 60, batch)

    assert sum(best(seed).fun < 1e-4 for seed in range(8)) >= 7


@pytest.mark.parametrize("kind", [trego.Integer(0, 6), trego.Categorical(range(7))])
def test_a_lost_call_at_the_best_of_few_points_is_made_again(kind):
    losses = iter([np.nan])

    def fun(point):
        value = abs(point["a"] - 2) + abs(point["b"] - 5)
        return value or next(losses, 0)

    assert trego.minimize(fun, {"a": kind, "b": trego.Integer(0, 9)}, 60, noisy=False).fun == 0


@pytest.mark.slow
def test_a_region_that_really_fails_gets_few_second_tries():
    def half(x):
        return np.nan if x[0] > 0.5 else bowl(x)

    results = [trego.minimize(half, SQUARE, 50, seed=seed, noisy=False) for seed in range(12)]
    for result in results:
        failed = result.xs[np.isnan(result.fs)]
        assert (np.abs(np.diff(failed, axis=0)).max(axis=1) < 3e-3).sum() <= 3
    assert np.mean([np.isnan(result.fs).mean() for result in results]) < 0.23
