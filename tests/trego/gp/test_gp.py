import numpy as np
import pytest
from scipy import integrate, optimize, stats
from scipy.spatial.distance import pdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from trego._gp.acquisition import Acquisition, loss_with_gradient, losses, polish
from trego._gp.fit import Fitter
from trego._gp.likelihood import Matrices, allocate, extend, factorize, negative_log_likelihood
from trego._gp.metric import factorize_with_quadratic, sensitivities
from trego._gp.posterior import Kernel, believing, condition, predict
from trego._variants.design import maximin_design

LENGTHS = np.array([0.3, 0.6, 1.1])
POINTS = np.random.default_rng(0).random((31, 3))
VALUES = np.sin(5 * POINTS[:, 0]) + POINTS[:, 1] ** 2 - POINTS[:, 2]
PROBES = np.random.default_rng(1).random((20, 3))
AXES = np.array([[5.0, 1, 0], [-1, 3, 1], [0.5, 0, 2]])


def paper_gp(log_lengths=None, points=POINTS, values=VALUES):
    log_lengths = np.log(LENGTHS) if log_lengths is None else log_lengths
    matrices, gradient = allocate(3, len(points)), np.empty(3)
    factorize(matrices, points.T.copy(), log_lengths)
    kernel = Kernel(np.diag(np.sqrt(5) / np.exp(log_lengths)), np.zeros(3))
    posterior = condition(kernel, matrices.z, matrices.inverse_factor, values)
    return posterior, negative_log_likelihood(matrices, values, gradient), gradient


def quadratic_gp(axes=AXES, root=1.0):
    kernel = Kernel(axes, POINTS[0].copy(), 0.7 * root, 0.2 * root)
    factor, inverse, slopes, roots = np.zeros((4, 31, 31))
    matrices = Matrices(axes @ (POINTS - POINTS[0]).T, factor, inverse, slopes)
    factorize_with_quadratic(kernel, matrices, roots, np.zeros(len(roots)))
    posterior = condition(kernel, matrices.z, factor, VALUES)
    value = 31 / 2 * np.log(posterior.variance) - np.log(factor.diagonal()).sum()
    return posterior, value, sensitivities(kernel, matrices, roots, VALUES)


def reference(kernel, points, values):
    return GaussianProcessRegressor(kernel, alpha=1e-12, optimizer=None).fit(points, values)


def central_differences(function, x, step=1e-5):
    moves = step * np.eye(x.size).reshape(-1, *x.shape)
    return np.reshape([(function(x + h) - function(x - h)) / (2 * step) for h in moves], x.shape)


def test_likelihood_agrees_with_scikit_learn_and_is_profiled():
    posterior, value, _ = paper_gp()

    def theirs(trend, variance):
        kernel = ConstantKernel(variance) * Matern(LENGTHS, nu=2.5)
        return -reference(kernel, POINTS, VALUES - trend).log_marginal_likelihood_value_

    assert value == pytest.approx(theirs(posterior.trend, posterior.variance), rel=1e-8)
    for shift, factor in [(0.02, 1), (-0.02, 1), (0, 1.02), (0, 0.98)]:
        assert theirs(posterior.trend + shift, posterior.variance * factor) > value


def test_mean_and_deviation_agree_with_scikit_learn():
    posterior = paper_gp()[0]
    # A constant kernel of huge variance is a trend estimated by generalized least squares.
    kernel = ConstantKernel(posterior.variance) * Matern(LENGTHS, nu=2.5) + ConstantKernel(1e5)
    expected = reference(kernel, POINTS, VALUES).predict(PROBES, return_std=True)
    np.testing.assert_allclose(predict(posterior, PROBES), expected, atol=1e-5)


def test_quadratic_kernel_agrees_with_scikit_learn():
    posterior = quadratic_gp()[0]
    shape = Matern(np.sqrt(5), nu=2.5) + ConstantKernel(0.2**2) * DotProduct(np.sqrt(3.5)) ** 2
    kernel = ConstantKernel(posterior.variance) * shape + ConstantKernel(1e5)
    model = reference(kernel, (POINTS - POINTS[0]) @ AXES.T, VALUES)
    expected = model.predict((PROBES - POINTS[0]) @ AXES.T, return_std=True)
    np.testing.assert_allclose(predict(posterior, PROBES), expected, atol=1e-5)


def test_likelihood_gradient_agrees_with_finite_differences():
    expected = central_differences(lambda x: paper_gp(x)[1], np.log(LENGTHS))
    np.testing.assert_allclose(paper_gp()[2], expected, rtol=1e-5)


def test_metric_gradients_agree_with_finite_differences():
    of_matern, of_quadratic, freedom, size = quadratic_gp()[2]
    expected = central_differences(
        lambda e: quadratic_gp((np.eye(3) + e / 2) @ AXES)[1], np.zeros((3, 3))
    )
    np.testing.assert_allclose(of_matern + of_quadratic, expected, atol=1e-5)
    by_log_variance = central_differences(
        lambda t: quadratic_gp(root=np.exp(t[0] / 2))[1], np.zeros(1)
    )
    assert (freedom - size) / 2 == pytest.approx(by_log_variance[0], abs=1e-5)


def test_adding_points_one_by_one_equals_factorizing_them_all():
    matrices, gradient = allocate(3, 31), np.empty(3)
    nugget = factorize(matrices, POINTS[:9].T.copy(), np.log(LENGTHS))
    assert extend(matrices, POINTS.T.copy(), np.log(LENGTHS), nugget, 9)
    _, value, expected = paper_gp()
    assert negative_log_likelihood(matrices, VALUES, gradient) == pytest.approx(value, rel=1e-9)
    np.testing.assert_allclose(gradient, expected, rtol=1e-7)


@pytest.mark.parametrize("gp", [paper_gp, quadratic_gp])
@pytest.mark.parametrize(
    "acquisition",
    [
        Acquisition(-0.5),
        Acquisition(-40.0),
        Acquisition(0.0, True, 0.2, 0.5),
        Acquisition(0.0, False, 2.0),
    ],
)
def test_acquisition_gradient_agrees_with_finite_differences(gp, acquisition):
    posterior, work = gp()[0], np.zeros((8, 31))

    def loss(x, gradient=None):
        gradient = np.empty(3) if gradient is None else gradient
        return loss_with_gradient(posterior, acquisition, x, gradient, work)

    for x in PROBES[:5]:
        gradient = np.empty(3)
        value = loss(x, gradient)
        np.testing.assert_allclose(gradient, central_differences(loss, x), rtol=1e-4, atol=1e-6)
        if acquisition.reach == np.inf:
            assert value == pytest.approx(losses(acquisition, *predict(posterior, x[None]))[0])


@pytest.mark.parametrize("u", [6, 1, 0, -3, -10, -24.9, -25.1, -60, -500])
def test_log_ei_agrees_with_quadrature(u):
    deviation = 0.37
    # The density at u is factored out, so that the far tail does not underflow.
    reach = u + 12 if u > -5 else 60 / -u
    rest = integrate.quad(lambda t: t * np.exp(u * t - t * t / 2), 0, reach)[0]
    expected = np.log(deviation * rest) + stats.norm.logpdf(u)
    found = -losses(Acquisition(1.0), np.array([1 - u * deviation]), np.array([deviation]))[0]
    assert found == pytest.approx(expected, abs=1e-7)


def test_polishing_finds_the_maximum_of_ei():
    posterior, acquisition = paper_gp()[0], Acquisition(float(VALUES.min()))
    dense = np.random.default_rng(2).random((50_000, 3))
    reached = polish(posterior, acquisition, PROBES.copy(), np.zeros(3), np.ones(3), 0)
    assert reached.min() <= losses(acquisition, *predict(posterior, dense)).min()


@pytest.mark.parametrize("restart_every_fit", [False, True])
def test_refits_track_the_maximum_likelihood(restart_every_fit):
    rng = np.random.default_rng(3)
    points = rng.random((70, 3))
    values = np.sin(9 * points[:, 0]) * np.cos(4 * points[:, 1]) + np.abs(points[:, 2] - 0.5)
    fitter = Fitter(3, restart_every_fit)
    for count in range(10, 71):
        fitter.fit(points[:count], values[:count], rng)
    box = [np.log([np.sqrt(3) / 100, np.sqrt(3)])] * 3
    best = optimize.minimize(
        lambda x: paper_gp(x, points, values)[1:], np.full(3, -1.0), jac=True, bounds=box
    )
    assert paper_gp(fitter.log_lengths, points, values)[1] < best.fun + 0.3


def test_believing_keeps_the_mean_and_removes_the_doubt():
    posterior = paper_gp()[0]
    (means, before), (kept, after) = (
        predict(each, PROBES) for each in (posterior, believing(posterior, PROBES[:2]))
    )
    np.testing.assert_allclose(kept, means)
    assert (after[:2] < 1e-3 * before[:2]).all()
    assert (after <= before + 1e-12).all()


@pytest.mark.parametrize("n", [2, 5, 10])
def test_design_is_a_latin_hypercube_wider_than_nine_in_ten_random_ones(n):
    size, rng = 2 * n + 4, np.random.default_rng(n)
    designs = [maximin_design(size, n, rng) for _ in range(9)]
    for design in designs:
        assert (np.sort((design * size).astype(int), axis=0) == np.arange(size)[:, None]).all()
    plain = [pdist(stats.qmc.LatinHypercube(n, seed=s).random(size)).min() for s in range(100)]
    assert np.median([pdist(design).min() for design in designs]) > np.quantile(plain, 0.9)
