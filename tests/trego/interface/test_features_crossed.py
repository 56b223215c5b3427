"""Sizes, kinds of variable, batches, constraints, noise and failures, all drawn together."""

import math

import numpy as np
import pytest
from helpers import VARIANTS
from scipy.optimize import NonlinearConstraint

import trego
from trego import Categorical, Integer, Real

pytestmark = pytest.mark.filterwarnings("error")
SIZES = [1, 2, 3, 8, 16, 17, 20, 33, 64, 100]
KINDS = [
    Real(-1, 2), Real(1e-3, 10, log=True), Real(0, 2, step=0.25), Integer(0, 9),
    Integer(1, 99, log=True), Categorical([2, 0, 1]),
]  # fmt: skip


def is_value_of(kind, value):
    if isinstance(kind, Categorical):
        return value in kind.choices
    return kind.low <= value <= kind.high and not (kind.step and (value - kind.low) % kind.step)


def check(seed, most_calls):
    rng, n = np.random.default_rng(seed), SIZES[seed % len(SIZES)]
    kinds = KINDS[: rng.choice([1, 1, 5, 6])]
    space = {"v0": KINDS[0]} | {f"v{i}": kinds[rng.integers(len(kinds))] for i in range(1, n)}
    is_fenced, has_outcomes, is_noisy, fails = rng.random(4) < 0.35
    batch, strong = rng.choice([1, 2, 4, 16]), rng.choice([2, n])
    optimizer = trego.Optimizer(
        space,
        "plus" if rng.random() < 0.7 else rng.choice(VARIANTS),
        seed,
        constraints=[NonlinearConstraint(lambda p: p["v0"], -np.inf, 1.5)] if is_fenced else (),
        outcome_constraints=int(has_outcomes),
        noisy=rng.choice([None, bool(is_noisy)]),
    )
    told = []
    while len(told) < min(2 * n + 14, most_calls):
        points = optimizer.ask(batch)
        assert len({tuple(point.values()) for point in points}) == batch
        for point in rng.permutation(points):
            assert all(is_value_of(space[name], value) for name, value in point.items())
            assert not is_fenced or point["v0"] <= 1.5
            value = (
                sum((v - 0.7) ** 2 for v in [*point.values()][:strong]) + is_noisy * rng.normal()
            )
            value = math.nan if fails and (rng.random() < 0.2 or point["v0"] < -0.5) else value
            optimizer.tell(point, value, [point["v0"] - 1] if has_outcomes else None)
            told.append((point, value))
    result = optimizer.result()
    np.testing.assert_equal(list(zip(result.xs, result.fs, strict=True)), told)
    values = [f for x, f in told if math.isfinite(f) and not (has_outcomes and x["v0"] > 1)]
    assert result.success == bool(values) and optimizer.pending == []
    assert is_noisy or (
        "standard_error" not in result and (not values or result.fun == min(values))
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_start_of_any_run(seed):
    check(seed, 20)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40, 60))
def test_any_run_beyond_its_design(seed):
    check(seed, math.inf)


@pytest.mark.parametrize("n", [17, 20, 100])
def test_a_first_batch_in_many_variables(n):
    assert len(np.unique(trego.Optimizer([(0, 1)] * n).ask(3 * n // 2), axis=0)) == 3 * n // 2
