"""Workers do not repeat one another's noise."""

import copy
import multiprocessing
import random
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import cloudpickle
import numpy as np
import pytest
from helpers import SQUARE
from scipy import stats

import trego

SHARED = np.random.default_rng(0)


class Copying:
    """An executor that copies each call, as one with processes does."""

    def submit(self, *call):
        function, *arguments = cloudpickle.loads(cloudpickle.dumps(call))
        (future := Future()).set_result(function(*arguments))
        return future


class Simulator:
    def __init__(self, rng):
        self.parts = {"noise": [rng]}

    def __call__(self, x):
        return self.parts["noise"][0].random()


def from_a_module(x):
    return SHARED.random()


def from_numpy(x):
    return np.random.random()


def from_python(x):
    return random.random()


def values(fun, executor, **options):
    return trego.minimize(fun, SQUARE, 8, seed=0, workers=2, executor=executor, **options).fs


@pytest.mark.parametrize(
    ("fun", "held"),
    [
        (lambda x, rng: rng.random(), np.random.default_rng(0)),
        (lambda x, rng: rng.spawn(1)[0].random(), np.random.default_rng(0)),
        (lambda x, rng: rng.normal(), np.random.RandomState(0)),
        (lambda x, rng: rng.gauss(), random.Random(0)),
        (lambda x, seeds: seeds.spawn(1)[0].generate_state(1)[0], np.random.SeedSequence(0)),
        (lambda x, draw: draw(), np.random.default_rng(0).random),
        (lambda x, law: law.rvs(), stats.norm()),
        (lambda x, simulator: simulator(x), Simulator(np.random.Generator(np.random.Philox(0)))),
    ],
)
def test_each_call_draws_anew_and_a_seeded_run_repeats(fun, held):
    first, again = (values(fun, Copying(), args=(copy.deepcopy(held),)) for _ in range(2))
    assert len(set(first)) == 8 and first.tolist() == again.tolist()


@pytest.mark.parametrize("fun", [from_a_module, from_numpy, from_python])
def test_forked_workers_do_not_share_a_stream(fun):
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        assert len(set(values(fun, pool))) == 8


def test_threads_use_the_users_own_stream():
    with ThreadPoolExecutor(1) as pool:
        drawn = values(Simulator(np.random.default_rng(5)), pool)
    assert drawn.tolist() == np.random.default_rng(5).random(8).tolist()


def test_our_own_workers_give_an_honest_estimate():
    rng = np.random.default_rng(0)
    result = trego.minimize(lambda x: 1 + rng.normal(0, 0.1), SQUARE, 40, seed=0, workers=2)
    assert len(set(result.fs)) == 40
    assert abs(result.fun - 1) < 4 * result.standard_error < 0.4
