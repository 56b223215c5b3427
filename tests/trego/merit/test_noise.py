import numpy as np
import pytest
from helpers import SQUARE, bowl, drive, every_variant

import trego
from trego._models.noise_levels import shapes_of
from trego._variants.plus import terrain
from trego._variants.plus.parts import WITHOUT, plus_with

pytestmark = pytest.mark.filterwarnings("error")


def with_noise(seed, deviation=lambda f: 0.02):
    rng = np.random.default_rng(seed)
    return lambda x: bowl(x) + deviation(bowl(x)) * rng.standard_normal()


@every_variant
def test_the_result_is_an_estimate_and_not_the_luckiest_draw(variant):
    results = [trego.minimize(with_noise(s), SQUARE, 60, variant, s, noisy=True) for s in range(5)]
    gaps = np.array([bowl(result.x) for result in results])
    assert np.median(gaps) < 0.004
    assert np.median(np.abs([result.fun for result in results] - gaps)) < 0.01
    assert all(result.fs.min() < result.fun for result in results)


@pytest.mark.slow
def test_the_standard_error_is_about_right():
    results = [trego.minimize(with_noise(s), SQUARE, 60, seed=s, noisy=True) for s in range(20)]
    misses = np.array([(result.fun - bowl(result.x)) / result.standard_error for result in results])
    assert 0.5 < np.sqrt((misses**2).mean()) < 2


def test_a_short_run_does_not_claim_to_know_the_noise():
    results = [trego.minimize(with_noise(s), SQUARE, 20, seed=s, noisy=True) for s in range(20)]
    assert all(abs(r.fun - bowl(r.x)) < 8 * r.standard_error for r in results)


def test_a_far_outlier_that_is_told_last_is_not_the_result_and_is_asked_again():
    optimizer = trego.Optimizer(SQUARE, seed=0, noisy=True)
    drive(optimizer, with_noise(0, lambda f: 1e-3), 50)
    optimizer.tell([0.95, 0.95], -5)
    assert bowl(optimizer.result().x) < 0.01
    assert optimizer.ask().tolist() == [0.95, 0.95]


def test_values_near_the_largest_float():
    fun = with_noise(0, lambda f: 0.3)
    result = trego.minimize(
        lambda x: 1.7e308 * np.sin(3 * fun(x)), [(1, 9)], 40, seed=0, noisy=True, integrality=True
    )
    assert (result.nfev, np.isfinite(result.fun)) == (40, True)


def test_ctrl_c_while_a_value_is_assessed_does_not_lose_it(monkeypatch):
    def interrupt(*arguments):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr("trego._merit.noise.with_beliefs", interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        trego.minimize(bowl, SQUARE, noisy=True)
    assert caught.value.trego_result.nfev == 1


def test_noise_that_shrinks_with_f_lets_the_search_converge():
    for seed in range(5):
        result = trego.minimize(
            with_noise(seed, lambda f: 0.1 * f), SQUARE, 90, seed=seed, noisy=True
        )
        assert bowl(result.x) < 1e-7


@pytest.mark.slow
def test_a_wide_region_does_not_outbid_what_a_narrow_one_has_found():
    for seed in [38, *range(100, 125)]:  # with 38, an outlier has the least estimate
        fun = with_noise(seed, lambda f: 0.1 * f)
        result = trego.minimize(fun, SQUARE, 90, seed=seed, noisy=True)
        assert bowl(result.x) < 1e-6


@pytest.mark.slow
def test_noise_that_hides_f_across_the_box_is_met_by_ranks():
    def median_gap(variant):
        def gap(seed):
            rng = np.random.default_rng(seed)

            def fun(x):
                return bowl(x) * rng.lognormal()

            return bowl(trego.minimize(fun, [(0, 1)] * 5, 200, variant, seed, noisy=True).x)

        return np.median([gap(seed) for seed in range(11)])

    assert median_gap("plus") < median_gap(plus_with(WITHOUT["funnel"])) / 2


@pytest.mark.slow
def test_mild_noise_is_left_to_the_model_once_the_points_crowd(monkeypatch):
    def points(seed):
        fun = with_noise(seed, lambda f: 0.01)
        return trego.minimize(fun, [(0, 1)], 50, seed=seed, noisy=True).xs

    usual = [points(seed) for seed in range(10)]
    monkeypatch.setattr(terrain, "_LOUD", np.inf)
    assert sum(np.array_equal(xs, points(seed)) for seed, xs in enumerate(usual)) >= 8


def test_a_steep_function_is_not_taken_for_noise():
    def gap(seed):
        rng = np.random.default_rng(seed)

        def steep(x):
            return np.sum(np.sinh(3 * np.cumsum(x - [0.3, -1])) ** 2)

        def fun(x):
            return steep(x) * (1 + 0.01 * rng.standard_normal())

        return steep(trego.minimize(fun, [(-4, 6)] * 2, 100, seed=seed, noisy=True).x)

    assert np.median([gap(seed) for seed in range(5)]) < 1e-6


def test_a_function_with_no_noise_is_still_solved():
    assert bowl(trego.minimize(bowl, SQUARE, 60, seed=0, noisy=True).x) < 1e-8


def test_a_blurred_estimate_below_every_value_does_not_beat_a_sharp_one():
    def gap(seed):
        optimizer, rng = trego.Optimizer(SQUARE, noisy=True), np.random.default_rng(seed)
        for spread, count in ((1e-6, 30), (0.1, 60)):
            for x in np.clip(0.3 + spread * rng.standard_normal((count, 2)), 0, 1):
                optimizer.tell(x, bowl(x) * (1 + 0.1 * rng.standard_normal()))
        return bowl(optimizer.result().x)

    assert np.mean([gap(seed) < 1e-10 for seed in range(10)]) >= 0.9


def test_noise_does_not_shrink_the_region_away():
    for seed in range(5):
        result = trego.minimize(with_noise(seed), SQUARE, 80, seed=seed, noisy=True)
        assert result.radii[result.phases == "local"][-10:].min() > 0.05


@pytest.mark.slow
@pytest.mark.parametrize("size", [-1e6, -1.0, 1e3])
def test_outliers_neither_wreck_the_model_nor_win(size):
    def gap(seed):
        rng = np.random.default_rng(seed)

        def fun(x):
            return (
                bowl(x) + 1e-4 * rng.standard_normal() + size * rng.random() * (rng.random() < 0.1)
            )

        result = trego.minimize(fun, SQUARE, 70, seed=seed, noisy=True)
        return max(bowl(result.x), abs(result.fun))

    assert np.mean([gap(seed) < 1e-3 for seed in range(10)]) >= 0.9


@every_variant
@pytest.mark.parametrize("moment", [25, 26, 27, 28])
def test_a_lucky_value_does_not_move_the_centre(variant, moment):
    optimizer, fun = trego.Optimizer(SQUARE, variant, 0, noisy=True), with_noise(0, lambda f: 1e-3)
    drive(optimizer, fun, moment)
    optimizer.tell(optimizer.ask(), -5.0)
    result = drive(optimizer, fun, 8)
    assert bowl(result.x) < 0.01
    assert result.fun > -0.01


def test_repeats_count():
    def standard_error(repeats):
        optimizer, fun = trego.Optimizer(SQUARE, noisy=True), with_noise(0)
        for x in [*np.random.default_rng(0).random((20, 2)), *np.full((repeats, 2), 0.3)]:
            optimizer.tell(x, fun(x))
        return optimizer.result().standard_error

    assert 0.001 < standard_error(64) < 0.005 < standard_error(1)


def test_a_finite_space_is_asked_again_and_its_best_point_stands_out():
    rng = np.random.default_rng(0)

    def fun(x):
        return ((x - 1) ** 2).sum() + 0.7 * rng.standard_normal()

    result = trego.minimize(fun, [(0, 2)] * 2, 60, seed=0, noisy=True, integrality=True)
    assert (result.nfev, result.x.tolist()) == (60, [1, 1])
    assert abs(result.fun) < 3 * result.standard_error < 1


def test_a_single_point_is_averaged():
    result = trego.minimize(with_noise(0), [(0.3, 0.3)], 50, noisy=True)
    assert result.nfev == 50
    assert abs(result.fun) < 3 * result.standard_error < 0.012


def test_a_height_far_beyond_the_spread_is_capped_without_a_warning():
    values, heights = np.array([1e-310, 1e-310, -1.0]), np.array([0.0, 1e-310, 1.0])
    np.testing.assert_array_equal(shapes_of(values, heights), [[1, 1, 1], [0, 1, 1e6]])
