"""`residuals=True`: how well it fits, alone and with each of the other options."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import LinearConstraint, least_squares, minimize, rosen
from scipy.stats import special_ortho_group

import trego
from trego._gp.gauss_newton import descend
from trego._gp.power_series import fit_series
from trego._gp.shapes import LONGEST_STEP, axes_of, learnt_metric
from trego._models.global_residuals import GlobalResiduals
from trego._models.local_residuals import in_few_columns, residuals_at, slopes_at

TIMES, TRUTH = np.linspace(0, 4, 30), np.array([2.0, 1.3, 0.4])
BOX = [(0.5, 5), (0.1, 5), (-1, 1)]
SEEDS = range(3)


def decay(x):
    return x[0] * np.exp(-x[1] * TIMES) + x[2]


MEASURED = decay(TRUTH) + 0.02 * np.random.default_rng(0).standard_normal(30)


def misfit(x):
    return decay(x) - MEASURED


def total(x):
    return np.sum(misfit(x) ** 2)


LEAST = total(least_squares(misfit, TRUTH, ftol=1e-14).x)


def fit(function=misfit, bounds=BOX, budget=30, **options):
    return trego.minimize(function, bounds, budget, residuals=True, **options)


@pytest.mark.parametrize("log_scale", [False, [True, True, False]])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_fit_takes_a_few_calls_for_each_variable(seed, log_scale):
    result = fit(budget=20, seed=seed, log_scale=log_scale)
    assert result.fun == total(result.x) < LEAST * 1.05
    np.testing.assert_array_equal(result.residuals, misfit(result.x))
    np.testing.assert_array_equal(result.rs, [misfit(x) for x in result.xs])
    assert fit(budget=90, seed=seed, log_scale=log_scale).fun == pytest.approx(LEAST, rel=1e-8)


def test_the_right_frequency_is_found_among_many_basins():
    def is_found(seed):
        frequency = np.random.default_rng(seed).uniform(2, 14)

        def wave(x):
            return x[0] * np.sin(x[1] * TIMES + x[2]) - np.sin(frequency * TIMES + 1)

        return fit(wave, [(0.2, 3), (1, 15), (-3, 3)], 90, seed=seed).fun < 1e-12

    assert sum(map(is_found, range(12))) >= 10


@pytest.mark.parametrize("factor", [2.0**-400, 2.0**400])
def test_the_points_do_not_depend_on_the_unit_of_the_residuals(factor):
    np.testing.assert_array_equal(fit(lambda x: factor * misfit(x), seed=0).xs, fit(seed=0).xs)


@pytest.mark.parametrize("seed", SEEDS)
def test_integers_and_choices_are_fitted(seed):
    def polynomial(p):
        shape = {"sine": np.sin, "root": np.sqrt, "tanh": np.tanh}[p["shape"]]
        return p["a"] * shape(TIMES) + TIMES ** (p["k"] / 4) - 1.7 * np.tanh(TIMES) - TIMES**1.5

    space = {"a": (0, 4), "k": trego.Integer(1, 9)}
    result = fit(lambda p: polynomial(p | {"shape": "tanh"}), space, 30, seed=seed)
    assert result.x == {"a": pytest.approx(1.7), "k": 6}
    space["shape"] = trego.Categorical(["sine", "root", "tanh"])
    result = fit(polynomial, space, 120, seed=seed)
    assert result.x == {"a": pytest.approx(1.7), "k": 6, "shape": "tanh"}


@pytest.mark.parametrize("kind", ["explicit", "equality", "measured"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_constraint_that_binds_is_followed(seed, kind):
    limit = LinearConstraint([1, 1, 0], 3 if kind == "equality" else -np.inf, 3)
    least = minimize(total, [1.5, 1.5, 0], constraints=limit, tol=1e-14).fun
    if kind == "measured":
        options = {"budget": 70, "seed": seed, "outcome_constraints": 1}
        result = fit(lambda x: (misfit(x), [x[0] + x[1] - 3]), **options)
    else:
        result = fit(budget=70, seed=seed, constraints=limit)
        assert result.xs[:, :2].sum(axis=1).max() <= 3 + 1e-9
    assert result.fun == pytest.approx(least, rel=1e-3)
    assert (result.covariance is None) == (kind != "equality")


@pytest.mark.parametrize("failure", [np.nan, [np.nan], np.r_[np.ones(29), np.inf], [1e30] * 30])
@pytest.mark.parametrize("seed", SEEDS)
def test_failed_calls_are_steered_around(seed, failure):
    result = fit(lambda x: failure if x[1] > 2 else misfit(x), budget=60, seed=seed)
    assert result.fun < LEAST * 1.01
    assert not result.fs[0] < 1e20
    assert np.shape(result.rs) == (60, 30)


def test_a_design_that_meets_only_a_penalty_still_leads_to_gauss_newton_steps():
    for seed in range(10):
        result = fit(lambda x: [1e30] * 30 if x[1] > 2 else misfit(x), budget=60, seed=seed)
        assert result.fun < LEAST * 1.01


def test_constraints_are_followed_while_no_call_gives_residuals():
    result = fit(lambda x: (np.nan, [1 + x[0]]), budget=60, seed=0, outcome_constraints=1)
    assert result.xs[:, 0].min() < 1


def test_a_run_without_any_value_has_no_fit():
    result = fit(lambda x: np.nan, budget=12)
    assert (result.status, result.covariance, result.residuals.size) == (1, None, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_batch_of_a_step_and_its_probes_saves_rounds(seed):
    optimizer = trego.Optimizer(BOX, seed=seed, residuals=True)
    for _ in range(9):
        for x in optimizer.ask(4):
            optimizer.tell(x, misfit(x))
    assert optimizer.result().fun < LEAST * 1.05


def test_workers_give_the_points_of_batches():
    optimizer = trego.Optimizer(BOX, seed=0, residuals=True)
    for _ in range(6):
        for x in optimizer.ask(2):
            optimizer.tell(x, misfit(x))
    np.testing.assert_array_equal(fit(budget=12, seed=0, workers=2).xs, optimizer.result().xs)


@pytest.mark.slow
def test_noisy_residuals_are_smoothed_better_than_their_sum():
    def gap(seed, residuals):
        rng = np.random.default_rng(seed)

        def noisy(x):
            rs = misfit(x) + 0.05 * rng.standard_normal(30)
            return rs if residuals else rs @ rs

        result = trego.minimize(noisy, BOX, 60, seed=seed, residuals=residuals)
        assert "standard_error" in result
        return total(result.x) - LEAST

    ours, on_sum = (np.median([gap(seed, own) for seed in range(15)]) for own in (True, False))
    assert ours < min(on_sum, 0.01)


def test_known_residuals_spare_the_design():
    xs = np.random.default_rng(0).uniform(*np.transpose(BOX), (12, 3))
    result = fit(budget=12, known=(xs, [misfit(x) for x in xs]), noisy=False)
    assert result.fun < LEAST * 1.05
    with pytest.raises(ValueError, match="a row of residuals for each point"):
        fit(known=(xs, [total(x) for x in xs]))
    with pytest.raises(ValueError, match="as many residuals as the first, which gave 4; got 30"):
        fit(known=(xs, np.ones((12, 4))))


@pytest.mark.parametrize("function", [misfit, lambda x: [1 + rosen(x)]], ids=["fit", "handed over"])
@pytest.mark.parametrize("stop", [3, 9, 23, 47])
def test_a_checkpoint_resumes_bit_for_bit(function, stop, tmp_path):
    def failing(x):
        return np.nan if x[0] > 4 else function(x)

    fit(failing, budget=stop, seed=0, checkpoint=tmp_path / "run")
    resumed, whole = (
        fit(failing, budget=55, seed=0, checkpoint=p) for p in (tmp_path / "run", None)
    )
    np.testing.assert_array_equal(resumed.xs, whole.xs)
    np.testing.assert_array_equal(resumed.rs, whole.rs)


def test_a_vector_of_another_length_is_refused_and_nothing_is_lost(tmp_path):
    calls = []

    def shrinking(x):
        calls.append(x)
        return misfit(x)[: 30 if len(calls) < 8 else 29]

    with pytest.raises(ValueError, match="gave 30; got 29") as raised:
        fit(shrinking, checkpoint=tmp_path / "run")
    saved = trego.Optimizer.load(tmp_path / "run")
    assert raised.value.trego_result.nfev == saved.result().nfev == 7
    saved.tell(saved.pending[0] if saved.pending else saved.ask(), np.nan)
    assert saved.result().nfev == 8


@pytest.mark.parametrize(
    ("answer", "options", "message"),
    [
        ([1.0, 2.0], {}, "residuals=True .* objectives"),
        (np.ones(3), {}, "residuals=True .* objectives"),
        (3.0, {"residuals": True}, "not their sum of squares"),
        (None, {"residuals": True}, "must be the vector"),
        ([], {"residuals": True}, "must be the vector"),
        (np.ones(3) * 1j, {"residuals": True}, "real and imaginary"),
        (np.ones(100_001), {"residuals": True}, "at most 100,000 residuals"),
        ([1.0], {"residuals": True, "maximize": True}, "leave out maximize"),
    ],
)
def test_a_wrong_answer_names_its_cause(answer, options, message):
    with pytest.raises(ValueError, match=message):
        trego.minimize(lambda x: answer, BOX, 5, **options)


def test_a_reused_buffer_and_an_image_are_read_as_they_were():
    buffer = np.empty((5, 6))

    def in_place(x):
        buffer.flat = misfit(x)
        return buffer

    np.testing.assert_array_equal(fit(in_place, seed=0).xs, fit(seed=0).xs)


def test_a_program_gives_residuals_and_then_constraints():
    code = "import sys; a, b = map(float, sys.argv[1:]); print(a - 1, a + b - 3, b - 2, a - 9)"
    command = trego.Command([sys.executable, "-S", "-c", code, "{x}"])
    result = fit(command, [(0, 5)] * 2, 10, outcome_constraints=1)
    np.testing.assert_allclose([*result.x, result.gs[0, 0]], [1, 2, -6.5], atol=1e-2)


def test_the_papers_variants_minimize_the_sum():
    on_sum = trego.minimize(total, BOX, 20, "gl1-4", 0)
    np.testing.assert_array_equal(fit(budget=20, variant="gl1-4", seed=0).xs, on_sum.xs)


def test_many_residuals_take_the_steps_of_few():
    def repeated(x):
        return np.repeat(misfit(x), 100)

    many, few = (fit(own, budget=10, seed=0) for own in (repeated, misfit))
    np.testing.assert_allclose(
        many.xs[many.phases != "global"], few.xs[few.phases != "global"], 1e-4
    )


def _adverse(seed):
    rng = np.random.default_rng(seed)
    mixing, best = rng.standard_normal((12, 5)), rng.uniform(-1, 1, 5)
    valley = np.logspace(0, 1, 5)[:, None] * special_ortho_group.rvs(5, random_state=seed)
    return {
        "large": (lambda x: 5 + (mixing @ (x - best)) ** 2, 300),
        "constant": (lambda x: np.r_[np.sinh(valley @ (x - best) / 5), 1e3], 1e6),
        "few": (lambda x: np.sinh(mixing[:2] @ (x - best) / 2), 0),
        "few and large": (lambda x: np.array([1 + np.sum((valley @ (x - best)) ** 2)]), 1),
        "low rank": (lambda x: mixing[:, :2] @ np.tanh(mixing[:2] @ (x - best) / 3), 0),
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", _adverse(0))
def test_residuals_that_suit_gauss_newton_ill_do_no_worse_than_their_sum(kind):
    def calls(seed, residuals):
        function, least = _adverse(seed)[kind]
        target = least + 1e-7 * (np.sum(function(np.zeros(5)) ** 2) - least)
        own = function if residuals else lambda x: np.sum(function(x) ** 2)
        options = {"seed": seed, "target": target, "residuals": residuals}
        return trego.minimize(own, [(-2, 2)] * 5, 250, **options).nfev

    ours, on_sum = (np.median([calls(seed, own) for seed in range(21)]) for own in (True, False))
    assert ours <= 1.15 * on_sum < 250  # the margin is for chance


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(1, 4), st.integers(1, 6), st.integers(0, 999))
def test_the_series_learns_quadratics_and_its_step_stays_inside(n, m, seed):
    rng = np.random.default_rng(seed)
    slopes, bends = rng.standard_normal((n, m)), rng.standard_normal((n, n, m))
    offsets = 1e-2 * rng.standard_normal((40, n))
    changes = offsets @ slopes + np.einsum("id,ie,dem->im", offsets, offsets, bends)
    value = 0.1 * rng.standard_normal(m)
    series = fit_series(offsets, np.vstack([value, changes]), np.eye(n), 0.0).series
    np.testing.assert_allclose(slopes_at(series, np.zeros(n)), slopes, atol=1e-4)
    step, low, high = np.zeros(n), -0.05 * rng.random(n), 0.05 * rng.random(n)
    reached = descend(series, np.eye(n), 0.03, low, high, step)
    assert (low <= step).all() and (step <= high).all() and np.linalg.norm(step) < 0.034
    assert reached == pytest.approx(np.sum(residuals_at(series, step) ** 2))
    others = rng.uniform(low, high, (200, n))
    sums = np.sum(residuals_at(series, others[np.linalg.norm(others, axis=1) < 0.03]) ** 2, axis=1)
    assert value @ value - reached >= 0.8 * (value @ value - sums.min(initial=np.inf))


def test_the_series_gradient_is_that_of_its_likelihood():
    rng = np.random.default_rng(0)
    offsets, change = 0.3 * rng.standard_normal((15, 3)), np.diag([1.0, -0.5, 0.2])
    rows = np.vstack([np.full(4, 9.0), np.sin(offsets @ rng.standard_normal((3, 4)))])
    fits = [fit_series(offsets, rows, np.eye(3) + h * change, 0.0) for h in (0, 1e-6, -1e-6)]
    slope = (fits[1].deviance - fits[2].deviance) / 4e-6
    assert np.vdot(fits[0].gradient, change) == pytest.approx(slope, rel=0.02)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(2, 8), st.floats(-2, 6), st.integers(0, 999))
def test_the_metric_takes_a_limited_step_downhill_and_keeps_its_volume(n, decades, seed):
    half = 10**decades * np.random.default_rng(seed).standard_normal((n, n))
    metric = learnt_metric(np.eye(n), gradient := half + half.T, 30)
    weights, turn = np.linalg.eigh(metric)
    step = turn * np.log(weights) @ turn.T
    assert np.vdot(step, gradient) < 0 and np.linalg.norm(step) < 1.3 * LONGEST_STEP
    assert np.linalg.det(metric) == pytest.approx(1)
    np.testing.assert_allclose(axes_of(metric) @ metric.T, np.eye(n), atol=1e-12)


def test_few_columns_keep_the_inner_products_of_short_and_long_rows():
    rows = np.random.default_rng(0).standard_normal((6, 500)) * np.logspace(-12, 3, 6)[:, None]
    short = in_few_columns(rows)
    assert short.shape == (6, 6)
    np.testing.assert_allclose(short @ short.T, rows @ rows.T, rtol=1e-9)


def test_several_global_steps_from_one_fit_are_those_of_believing_each():
    rng = np.random.default_rng(0)
    points, candidates = rng.random((10, 2)), rng.random((50, 2))
    posterior = GlobalResiduals(2).fit(points, np.sin(points @ rng.normal(0, 5, (2, 7))))
    chosen = posterior.best_of(candidates, 4)
    believing = posterior.believing(chosen[:3])
    np.testing.assert_array_equal(candidates[believing.predict(candidates)[0].argmin()], chosen[3])


def test_believing_a_point_again_changes_nothing():
    rng = np.random.default_rng(0)
    points, failed, candidates = rng.random((10, 2)), rng.random((3, 2)), rng.random((50, 2))
    posterior = GlobalResiduals(2).fit(points, np.sin(points @ rng.normal(0, 5, (2, 7))))
    pairs = [(posterior, points), (posterior.believing(failed), np.vstack([points, *[failed] * 9]))]
    for expected, believed in pairs:
        found = posterior.believing(believed).predict(candidates)[0]
        np.testing.assert_allclose(found, expected.predict(candidates)[0], atol=1e-4)
