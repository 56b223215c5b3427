import numpy as np
import pytest
from helpers import SQUARE, bowl, distinct, every_variant, ripples
from scipy.optimize import LinearConstraint, NonlinearConstraint
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern
from sklearn.linear_model import BayesianRidge, LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import trego
from trego._models.paper_gp import GaussianProcess


def test_the_local_acquisition_sets_how_far_local_steps_stray():
    def stray(**settings):
        result = trego.minimize(ripples, SQUARE, 30, trego.Settings(local_steps=4, **settings), 0)
        return np.median(result.fs[result.phases == "local"]) - result.fun

    cautious = stray(local_acquisition="mean")
    assert cautious < stray(local_acquisition="ei") / 2
    assert cautious < stray(local_acquisition="lcb", lcb_deviations=20) / 2


@pytest.mark.parametrize("model", ["single", "plus"])
def test_a_quadratic_local_step_solves_a_quadratic_without_a_gp(model, monkeypatch):
    monkeypatch.setattr(GaussianProcess, "fit", pytest.fail)
    settings = trego.Settings(global_steps=0, local_search="quadratic", model=model)
    result = trego.minimize(lambda x: bowl(x) + 100 * (x[0] - x[1]) ** 2, SQUARE, 16, settings, 0)
    assert result.fun < 1e-8
    local = result.phases == "local"
    assert result.radii[local][-1] < result.radii[local].max()


def test_locgp_fits_its_second_gp_to_the_region_topped_up(monkeypatch):
    sizes, fit = [], GaussianProcess.fit
    monkeypatch.setattr(GaussianProcess, "fit", lambda *a: sizes.append(len(a[1])) or fit(*a))
    result = trego.minimize(ripples, SQUARE, 40, "locGP", 0)
    for t, size in enumerate(sizes, start=8):
        distances = np.abs(result.xs[:t] - result.xs[result.centres[t]]).max(axis=1)
        inside = (distances <= result.radii[t] + 1e-13).sum()
        assert size == (max(inside, 5) if result.phases[t] == "local" else t)
    assert len(sizes) == 32


@every_variant
def test_a_surrogate_that_knows_the_form_finds_the_optimum_at_once(variant):
    surrogate = make_pipeline(PolynomialFeatures(2), BayesianRidge())
    result = trego.minimize(bowl, SQUARE, 14, variant, 0, surrogate=surrogate)
    assert result.fun < 1e-4
    assert not np.array_equal(result.xs, trego.minimize(bowl, SQUARE, 14, variant, 0).xs)
    assert not hasattr(surrogate[-1], "coef_")


def test_a_surrogate_with_randomness_resumes_exactly_and_spares_the_global_state(tmp_path):
    surrogate = GaussianProcessRegressor(Matern(nu=2.5), n_restarts_optimizer=1)
    random_state = repr(np.random.get_state())
    expected = trego.minimize(bowl, SQUARE, 10, seed=0, surrogate=surrogate)
    for budget in (8, 10):
        path = tmp_path / "run.npz"
        result = trego.minimize(bowl, SQUARE, budget, seed=0, surrogate=surrogate, checkpoint=path)
    np.testing.assert_array_equal(result.xs, expected.xs)
    assert repr(np.random.get_state()) == random_state


def test_a_surrogate_without_a_deviation_is_refused():
    with pytest.raises(ValueError, match="return_std"):
        trego.Optimizer(SQUARE, surrogate=LinearRegression())


@every_variant
def test_constraints_hold_at_every_call_and_their_edge_is_reached(variant):
    constraints = [
        LinearConstraint([[1, 1]], lb=1.1),
        NonlinearConstraint(lambda x: x @ x, -np.inf, 1.2),
    ]
    result = trego.minimize(bowl, SQUARE, 30, variant, 0, constraints=constraints, noisy=False)
    assert (result.xs.sum(axis=1) >= 1.1).all()
    assert all(x @ x <= 1.2 for x in result.xs)
    assert result.fun == pytest.approx(0.125, abs=1e-3)
    assert distinct(result.xs)


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["gl1-4", "plus"])
def test_a_feasible_set_too_small_to_hit_by_chance(variant):
    sliver = LinearConstraint(np.ones((1, 6)), ub=0.06)
    result = trego.minimize(bowl, [(0, 1)] * 6, 45, variant, 0, constraints=sliver, noisy=False)
    assert (result.xs.sum(axis=1) <= 0.06 + 1e-16).all()
    assert result.fun == pytest.approx(6 * 0.29**2, abs=2e-3)
    assert distinct(result.xs)


@pytest.mark.parametrize("variant", ["gl1-4", "plus"])
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"constraints": LinearConstraint([[1, 1]], lb=3)}, "no feasible point"),
        ({"constraints": NonlinearConstraint(lambda x: np.nan, 0, 1)}, "no feasible point"),
        ({"constraints": LinearConstraint([[1, 1]], 1, 0.5)}, "lb <= ub"),
        ({"constraints": LinearConstraint([[1, 1, 1]], ub=1)}, "2 columns"),
        ({"constraints": LinearConstraint([[1, 1]], ub=1), "x0": [1, 1]}, "x0"),
    ],
)
def test_impossible_constraints_are_a_clear_error(variant, arguments, message):
    with pytest.raises(ValueError, match=message):
        trego.minimize(pytest.fail, SQUARE, 9, variant, **arguments)


def test_an_infeasible_known_point_is_never_the_best():
    constraint, known = LinearConstraint([[1, 0]], lb=0.5), ([[0.3, 0.3]], [0.0])
    result = trego.minimize(bowl, SQUARE, 15, seed=0, constraints=constraint, known=known)
    assert result.x[0] >= 0.5


@pytest.mark.slow
@pytest.mark.parametrize("variant", ["trike", "plus"])
def test_a_feasible_start_is_enough_however_it_is_placed(variant):
    band = LinearConstraint([[1, 1]], 1, 1.05)
    on_edge = trego.minimize(
        bowl, [(-5, 10)] * 2, 9, variant, 0, x0=[0.06, 1 - 0.06], constraints=band
    )
    speck = NonlinearConstraint(lambda x: float(np.abs(x - 0.3).max() < 0.003), 0.5, np.inf)
    inside = trego.minimize(bowl, SQUARE, 30, variant, 0, x0=[0.3, 0.302], constraints=speck)
    assert (on_edge.nfev, inside.nfev) == (9, 30)
