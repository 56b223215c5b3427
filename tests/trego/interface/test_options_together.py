"""Every pair of the options that describe a problem, and all at once."""

import itertools
import shutil

import numpy as np
import pytest
from helpers import SAMPLES, VARIANTS, distinct
from matplotlib.figure import Figure
from scipy.optimize import LinearConstraint
from sklearn.linear_model import BayesianRidge

import trego
from trego.analysis import plot_convergence, plot_trust_region

BOUNDS = [(1, 9), (0.01, 10), (0, 2), (0, 2)]
OPTIONS = {
    "maximize": True,
    "integrality": [True, False, False, False],
    "log_scale": [False, True, False, False],
    "noisy": True,
    "outcome_constraints": 1,
    "constraints": LinearConstraint([0, 0, 1, 1], 2, 2),
}
CASES = [
    *zip(itertools.combinations(OPTIONS, 2), itertools.cycle(VARIANTS)),
    *((tuple(OPTIONS), variant) for variant in VARIANTS),
]


def true_value(x, options=OPTIONS):
    """A bowl on the scale that the options declare."""
    off = np.log(x[1] / 2) if "log_scale" in options else x[1] - 2
    return (x[0] - 3) ** 2 / 9 + off**2 / 9 + (x[2] - 0.5) ** 2 + (x[3] - 1.5) ** 2


def answer(x, options):
    value = true_value(x, options) + 1e-3 * np.sin(1e6 * x.sum()) * ("noisy" in options)
    value = np.nan if x[0] > 8.5 else -value if "maximize" in options else value
    return (value, [x[1] - 4]) if "outcome_constraints" in options else (value,)


@pytest.mark.slow
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("names", "variant"), CASES, ids=str)
def test_in_batches_through_checkpoints_and_into_the_plots(names, variant, tmp_path):
    options = {name: OPTIONS[name] for name in names}
    told = {"noisy": False} | options
    steady, reloaded = (trego.Optimizer(BOUNDS, variant, 0, **told) for _ in range(2))
    for turn in range(21):
        for optimizer in (steady, reloaded):
            for x in optimizer.ask(2)[::-1] if turn else np.array([[7.0, 5, 1, 1]]):
                optimizer.tell(x, *answer(x, options))
        reloaded.save(tmp_path / "run")
        reloaded = trego.Optimizer.load(tmp_path / "run", constraints=options.get("constraints"))
    result = steady.result()
    np.testing.assert_equal(dict(reloaded.result()), dict(result))
    assert result.success and true_value(result.x, options) < 0.15
    assert "noisy" in options or distinct(result.xs[np.isfinite(result.fs)])
    assert "integrality" not in options or (result.xs[:, 0] % 1 == 0).all()
    assert "constraints" not in options or np.allclose(result.xs[:, 2:].sum(axis=1), 2)
    axes = Figure().subplots(2)
    best_so_far = plot_convergence(result, axes[0]).lines[-1].get_ydata()
    assert best_so_far[-1] == pytest.approx(result.fun, abs=0.01 * ("noisy" in options))
    assert plot_trust_region(result, axes[1]).lines


@pytest.mark.parametrize("model", ["single", "plus"])
@pytest.mark.parametrize("other", [{"surrogate": BayesianRidge()}, {"local_search": "quadratic"}])
def test_all_at_once_with_another_model(model, other):
    settings = trego.Settings(model=model, local_search=other.get("local_search", "bayesian"))
    options = OPTIONS | {"surrogate": other.get("surrogate")}
    result = trego.minimize(lambda x: answer(x, OPTIONS), BOUNDS, 25, settings, 0, **options)
    assert (result.nfev, result.success, true_value(result.x) < 1) == (25, True, True)


@pytest.mark.parametrize("name", OPTIONS)
def test_a_checkpoint_of_another_problem_is_refused(name, tmp_path):
    trego.Optimizer(BOUNDS, **{name: OPTIONS[name]}).save(tmp_path / "run")
    with pytest.raises(ValueError, match=name):
        trego.minimize(pytest.fail, BOUNDS, noisy=False, checkpoint=tmp_path / "run")


def test_a_checkpoint_of_format_2_opens_whole_and_goes_on(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-2.npz", tmp_path)
    stored = trego.Optimizer.load(path, constraints=OPTIONS["constraints"]).result()
    np.testing.assert_allclose(stored.gs[:, 0], stored.xs[:, 1] - 4)
    assert (stored.nfev, stored.standard_error > 0) == (20, True)
    result = trego.minimize(lambda x: answer(x, OPTIONS), BOUNDS, 24, checkpoint=path, **OPTIONS)
    np.testing.assert_array_equal(result.fs[:20], stored.fs)
    assert result.nfev == 24


def test_a_checkpoint_of_format_4_opens_whole_and_goes_on(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-4.npz", tmp_path)
    stored = trego.Optimizer.load(path).result()
    assert len(stored.fs) == 13 and stored.xs[0] == {"a": 1.5, "kind": "x"}  # beyond the bounds
    assert stored.xs[1] == stored.xs[2] and np.isnan(stored.fs[-1])
    space = {"a": (0.0, 1.0), "kind": trego.Categorical(["x", "y"])}
    with pytest.raises(ValueError, match="another function"):
        trego.minimize(lambda p: 7.0, space, 14, checkpoint=path)
    result = trego.minimize(lambda p: (p["a"] - 0.3) ** 2, space, 14, checkpoint=path)
    assert result.xs[:13] == stored.xs and result.nfev == 14
    assert result.xs[13]["a"] == pytest.approx(stored.xs[-1]["a"], abs=2e-3)  # the second try


def test_a_checkpoint_of_format_3_opens_whole_and_goes_on(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-3.npz", tmp_path)
    optimizer = trego.Optimizer.load(path)
    stored = optimizer.result()
    assert (stored.nfev, len(optimizer.pending)) == (20, 1)
    np.testing.assert_allclose(stored.gs[:, 0], 0.25 - stored.xs.prod(axis=1), atol=0.1)
    options = {"noisy": True, "outcome_constraints": 1, "checkpoint": path}
    result = trego.minimize(lambda x: (x.sum(), [0.25 - x.prod()]), [(0, 1)] * 2, 24, **options)
    np.testing.assert_array_equal(result.xs[:21], np.vstack([stored.xs, *optimizer.pending]))
    assert result.nfev == 24
