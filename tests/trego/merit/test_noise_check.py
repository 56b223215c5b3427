"""With `noisy` left out, the run finds out."""

import numpy as np
import pytest
from helpers import SQUARE, VARIANTS, bowl, drive, every_variant
from scipy.optimize import rosen

import trego

pytestmark = pytest.mark.filterwarnings("error")


def repeats(result):
    return len(result.xs) - len(np.unique(result.xs, axis=0))


def runs(draw, budget, count, bounds=SQUARE, **options):
    def run(seed):
        rng = np.random.default_rng(seed)
        return trego.minimize(lambda x: draw(x, rng), bounds, budget, seed=seed, **options)

    return [run(seed) for seed in range(count)]


def test_a_noisy_function_gets_an_estimate_and_not_its_luckiest_draw():
    found = runs(lambda x, rng: 1 + bowl(x) + rng.normal(0, 0.1), 60, 12)
    assert abs(np.median([r.fun - 1 - bowl(r.x) for r in found])) < 0.06
    assert sum(abs(r.fun - 1 - bowl(r.x)) < 3 * r.standard_error for r in found) >= 10


@pytest.mark.parametrize(
    ("draw", "budget", "bounds"),
    [
        (lambda x, rng: 1e9 + bowl(x) + rng.normal(0, 0.1), 8, SQUARE),
        (lambda x, rng: 1e-30 * (bowl(x) + rng.normal(0, 0.1)), 8, SQUARE),
        (lambda x, rng: 1e8 * bowl(x) + rng.normal(0, 0.1), 30, SQUARE),
        (lambda x, rng: bowl(x) + rng.normal(0, 0.1), 3, [(0, 1)] * 30),
        (lambda x, rng: rng.poisson(2 + 10 * bowl(x)), 45, SQUARE),
        (lambda x, rng: float(rng.random() < 0.4 + bowl(x) / 2), 55, SQUARE),
        (lambda x, rng: np.nan if rng.random() < 0.4 else rng.normal(), 20, SQUARE),
    ],
    ids=["offset", "tiny", "steep", "short", "counts", "pass or fail", "failures"],
)
def test_noise_of_any_kind_is_found(draw, budget, bounds):
    assert sum("standard_error" in result for result in runs(draw, budget, 8, bounds)) >= 6


def test_noise_in_a_constraint_alone_is_found():
    found = runs(lambda x, rng: (bowl(x), [rng.normal(-1, 0.1)]), 8, 1, outcome_constraints=1)
    assert "standard_error" in found[0]


@pytest.mark.parametrize(
    "draw",
    [
        lambda x, rng: 1 + rosen(x) + 2e-16 * rng.integers(4),
        lambda x, rng: rosen(x) + 1e-14 * rng.normal(),
        lambda x, rng: rosen(x) * (1 + 1e-7 * rng.random()),
    ],
    ids=["last bits", "cancelled", "single precision"],
)
def test_rounding_costs_no_accuracy(draw):
    found = runs(draw, 100, 3, [(-2, 3)] * 2)
    assert not any("standard_error" in result for result in found)
    assert np.median([rosen(result.x) for result in found]) < 1e-8


@pytest.mark.parametrize("batch", [1, 4])
def test_an_exact_function_pays_one_call_and_none_if_it_says_so(batch):
    unknown, exact = (trego.Optimizer(SQUARE, noisy=noisy) for noisy in (None, False))
    assert [repeats(drive(each, rosen, 40, batch)) for each in (unknown, exact)] == [1, 0]
    assert "standard_error" not in unknown.result()


@pytest.mark.parametrize("variant", sorted({*VARIANTS} - {"plus"}))
def test_the_papers_variants_repeat_nothing(variant):
    unknown, exact = (trego.minimize(bowl, SQUARE, 14, variant, 0, noisy=n) for n in (None, False))
    np.testing.assert_array_equal(unknown.xs, exact.xs)


def test_a_known_point_is_not_the_one_to_be_repeated():
    known = np.random.default_rng(0).random((12, 2))
    result = trego.minimize(bowl, SQUARE, 4, known=(known, [*map(bowl, known)]))
    assert repeats(result) == 1 and (result.xs[12] == result.xs[13]).all()


def test_a_lucky_first_value_does_not_pass_for_the_target():
    values = iter([0.0, *np.random.default_rng(0).normal(5, 1, 19)])
    assert trego.minimize(lambda x: next(values), SQUARE, 20, target=1).nfev == 20


@every_variant
def test_two_values_for_one_point_are_noise_until_they_are_forgotten(variant, tmp_path):
    optimizer = trego.Optimizer(SQUARE, variant)
    for x, value in [(0.9, 7), (0.5, np.nan), (0.5, 1), (0.5, 1)]:
        optimizer.tell([x, x], value)
    assert optimizer.result().fun == 1 and "standard_error" not in optimizer.result()
    for value in (2, 2):
        optimizer.tell([0.5, 0.5], value)
    optimizer.save(tmp_path / "run")
    optimizer = trego.Optimizer.load(tmp_path / "run")
    assert optimizer.result().fun == pytest.approx(1.5, abs=0.2)
    optimizer.forget([0.5, 0.5])
    assert optimizer.result().fun == 7 and "standard_error" not in optimizer.result()


def test_values_that_contradict_noisy_false_are_noise_all_the_same():
    optimizer = trego.Optimizer(SQUARE, noisy=False)
    optimizer.tell([0.5, 0.5], 1.0)
    with pytest.warns(UserWarning, match="in spite of noisy=False.*forget"):
        optimizer.tell([0.5, 0.5], 2.0)
    assert optimizer.result().fun == 1.5


def test_a_run_that_has_found_noise_resumes_bit_for_bit(tmp_path):
    def run(budget, draws, **options):
        return trego.minimize(lambda x: bowl(x) + next(draws), SQUARE, budget, seed=0, **options)

    noise = np.random.default_rng(0).normal(0, 0.1, 20).tolist()
    draws = iter(noise)
    for budget in (1, 2, 12, 20):
        resumed = run(budget, draws, checkpoint=tmp_path / "run")
    np.testing.assert_equal(dict(resumed), dict(run(20, iter(noise))))
