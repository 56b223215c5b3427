"""A checkpoint goes on only under the function that made it."""

import importlib
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import SAMPLES, SQUARE, bowl, drive, ripples
from sklearn.linear_model import Lasso, Ridge
from sklearn.pipeline import make_pipeline

import trego

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def run(tmp_path):
    return partial(trego.minimize, seed=0, checkpoint=tmp_path / "run")


def around(x, at):
    return float(np.sum((x - np.asarray(at)) ** 2))


class Model:
    def __init__(self, at):
        self.at = at

    def loss(self, x):
        return around(x, self.at)


@pytest.mark.parametrize("budget", [20, 30])
@pytest.mark.parametrize(
    "made",
    [
        lambda at: (around, (at,)),
        lambda at: (around, (pd.Series([at, at]),)),
        lambda at: (partial(around, at=np.full(2, at)), ()),
        lambda at: (lambda x: around(x, at), ()),
        lambda at: (Model(at).loss, ()),
        lambda at: (lambda x: 1e9 + around(x, at), ()),
        lambda at: (lambda x: 1e-20 * around(x, at), ()),
    ],
)
def test_other_data_are_refused_and_the_file_is_kept(made, budget, run, tmp_path):
    (fun, args), (other, other_args) = made(0.3), made(0.4)
    run(fun, SQUARE, 20, args=args)
    before = (tmp_path / "run").read_bytes()
    with pytest.raises(ValueError, match="another function or other data"):
        run(other, SQUARE, budget, args=other_args)
    assert (tmp_path / "run").read_bytes() == before


def test_an_edit_of_a_module_or_of_a_file_that_is_named_is_seen(run, tmp_path, monkeypatch):
    def resume(at, shift):
        (tmp_path / "constants_of_mine.py").write_text(f"AT = {at}")
        (tmp_path / "shift.txt").write_text(shift)
        for name in ("constants_of_mine", "model_of_mine"):
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        return run(importlib.import_module("model_of_mine").loss, SQUARE, 8)

    (tmp_path / "model_of_mine.py").write_text(
        "import numpy, constants_of_mine\n"
        "def loss(x): return abs(x[0] - constants_of_mine.AT) + numpy.loadtxt('shift.txt')"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.chdir(tmp_path)
    resume(0.3, "1")
    with pytest.raises(ValueError, match="another function"):
        resume(0.3, "20")
    assert resume(0.3, "1.0").nfev == 8
    with pytest.raises(ValueError, match="another function"):
        resume(0.45, "1.0")


def test_another_constraint_is_refused_through_the_users_executor(run):
    with ThreadPoolExecutor(2) as pool:
        run = partial(run, outcome_constraints=1, workers=2, executor=pool)
        run(lambda x: (bowl(x), [x[0] - 0.9]), SQUARE, 8)
        with pytest.raises(ValueError, match="another function"):
            run(lambda x: (bowl(x), [x[0] - 0.1]), SQUARE, 12)


def test_a_harmless_edit_costs_one_call_once_even_if_a_call_is_lost(run):
    calls, losses = [], iter([np.nan])

    def edited(x):
        calls.append(x)
        return next(losses, bowl(x))

    run(bowl, SQUARE, 25)
    for budget in (27, 30):
        resumed = run(edited, SQUARE, budget)
    assert len(calls) == 1 + 1 + 5
    np.testing.assert_array_equal(resumed.xs, trego.minimize(bowl, SQUARE, 30, seed=0).xs)
    assert run(lambda x: x @ x - 0.6 * x.sum() + 0.18, SQUARE, 31).nfev == 31


@pytest.mark.parametrize("first", [2, 6, 25])
def test_under_noise_an_edit_resumes_and_another_function_does_not(first, run):
    rng = np.random.default_rng(0)
    run(lambda x: bowl(x) + rng.normal(0, 0.05), SQUARE, first, noisy=True)
    assert run(lambda x: rng.normal(bowl(x), 0.05), SQUARE, 30).nfev == 30
    with pytest.raises(ValueError, match="another function"):
        run(lambda x: rng.normal(bowl(x) + 2, 0.05), SQUARE, 31)


def test_a_checkpoint_with_no_fingerprint_is_checked(tmp_path):
    path = shutil.copy(SAMPLES / "checkpoint-1-plus.npz", tmp_path)
    with pytest.raises(ValueError, match="another function"):
        trego.minimize(bowl, SQUARE, 20, checkpoint=path)
    assert trego.minimize(ripples, SQUARE, 20, checkpoint=path).nfev == 20


def test_choices_that_print_alike_may_be_swapped(run, tmp_path):
    def space(order):
        choices = [lambda x: x + 5, lambda x: x, lambda x: x + 9]
        return {"f": trego.Categorical([choices[i] for i in order]), "x": (0, 1)}

    run(lambda p: p["f"](p["x"]), space([0, 1, 2]), 10)
    loaded = trego.Optimizer.load(tmp_path / "run", bounds=space([1, 0, 2])).result()
    for result in (loaded, run(lambda p: p["f"](p["x"]), space([2, 1, 0]), 14)):
        assert [p["f"](p["x"]) for p in result.xs] == result.fs.tolist()


def estimators(intercept=False):
    models = [Ridge(), Ridge(fit_intercept=intercept, tol=1), make_pipeline(Lasso())]
    return {"model": trego.Categorical(models), "alpha": (0, 1)}


def tuned(point):
    model = point["model"][-1] if hasattr(point["model"], "steps") else point["model"]
    model.set_params(alpha=point["alpha"])
    return (model.alpha - 0.3) ** 2 + model.tol + isinstance(model, Lasso) / 2


def test_estimators_resume_once_the_function_has_set_their_parameters(run, tmp_path):
    space = estimators()
    for budget, given in [(1, space), (8, space), (12, estimators()), (16, space)]:
        result = run(tuned, given, budget)
        tuned(result.x | {"alpha": 0.77})
    assert [*map(tuned, result.xs)] == result.fs.tolist()
    assert drive(trego.Optimizer.load(tmp_path / "run", bounds=estimators()), tuned, 1).nfev == 17
    with pytest.raises(ValueError, match=r"choice Ridge\(.*fit_intercept=False"):
        trego.Optimizer.load(tmp_path / "run", bounds=estimators(intercept=True))
