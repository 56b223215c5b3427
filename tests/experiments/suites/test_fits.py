"""Problems with residuals: the suite fits, the rivals for them, and what reports say."""

import sys

import numpy as np
import pytest
from scipy.optimize import least_squares

import trego
from trego.analysis import load
from trego.experiments import Problem, run_suite
from trego.experiments._suites.built_in.fits import MODELS, Fit, stored_extremes

NAMES = [model.name for model in MODELS]
# From NIST's Statistical Reference Datasets: the sum of squares, and the first standard error.
CERTIFIED = {
    "Rat43": (8.7864049080e03, 1.6302297817e01),
    "Chwirut2": (5.1304802941e02, 3.8303286810e-02),
    "Misra1a": (1.2455138894e-01, 2.7070075241e00),
    "Roszman1": (4.9484847331e-04, 1.9172666023e-02),
    "Thurber": (5.6427082397e03, 4.6647963344e00),
    "Eckerle4": (1.4635887487e-03, 1.5408051163e-02),
    "ENSO": (7.8853978668e02, 1.7488832467e-01),
}


@pytest.mark.parametrize("name", CERTIFIED)
def test_the_stored_optima_are_nists(name):
    own = [least for (f, _), (least, _) in stored_extremes().items() if NAMES[f - 1] == name]
    np.testing.assert_allclose(own, CERTIFIED[name][0], rtol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize("name", CERTIFIED)
def test_plus_finds_nists_parameters_and_errors(name):
    fit = Fit(NAMES.index(name) + 1, 1)
    n, certified = len(fit.truth), MODELS[NAMES.index(name)].certified
    result = trego.minimize(fit, [(0, 1)] * n, 150 * n, seed=0, residuals=True)
    assert result.fun == pytest.approx(CERTIFIED[name][0], rel=1e-7)
    np.testing.assert_allclose(fit.parameters(result.x), certified, rtol=5e-3)
    slope = (fit.parameters(result.x + 1e-7)[0] - fit.parameters(result.x)[0]) / 1e-7
    assert slope * result.parameter_errors[0] == pytest.approx(CERTIFIED[name][1], rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("function", range(1, len(MODELS) + 1), ids=NAMES)
def test_a_fit_has_the_basins_of_its_group_and_none_under_the_best_known(function):
    hits = []
    for instance in range(1, 7):
        fit, (least, median) = Fit(function, instance), stored_extremes()[function, instance]
        for x in np.random.default_rng(instance).random(
            (2 if function <= 16 else 4, len(fit.truth))
        ):
            end = 2 * least_squares(fit, x, bounds=(0, 1), ftol=1e-5, max_nfev=40).cost
            assert end > least - 1e-7 * median
            hits.append(end < least + 1e-3 * median)
    assert np.mean(hits) > 0.9 if function <= 16 else np.mean(hits) < 1


def peeking(objective, bounds, budget, seed):
    rows = objective.residuals(np.array([bounds[:, 0], bounds[:, 1]]))
    assert objective(bounds[:, 1]) == np.sum(rows[1] ** 2)
    assert objective.remaining == budget - 3


@pytest.mark.usefixtures("kept_workers")
def test_a_report_says_who_saw_the_residuals(tmp_path):
    pytest.importorskip("dfols")
    solvers = ["plus", "dfols", "scipy-lsq", "plus-sum", "gl1-4", peeking]
    problems = {"functions": [2, 15], "instances": 1, "budget": 10}
    run_suite(solvers=solvers, suite="fits", out=tmp_path, jobs=1, **problems)
    notes = load(tmp_path)._single().notes
    assert "plus, dfols, scipy-lsq and peeking saw the residuals." in notes
    assert "plus-sum and gl1-4 saw only the sum of squares." in notes
    scores = load(tmp_path).scores().set_index("solver")["S(10)"]
    assert min(scores[["plus", "dfols", "scipy-lsq"]]) > max(scores[["plus-sum", "gl1-4"]])


@pytest.mark.parametrize("solver", ["dfols", "scipy-lsq"])
def test_a_rival_that_needs_residuals_is_refused_elsewhere(solver, tmp_path):
    with pytest.raises(ValueError, match="needs residuals"):
        run_suite(solvers=solver, out=tmp_path)


@pytest.mark.usefixtures("kept_workers")
def test_a_program_may_ask_for_the_residuals_of_a_users_problem(tmp_path):
    (tmp_path / "newton.py").write_text(
        "assert 'residuals 1' in list(iter(input, ''))\n"
        "print('residuals 0 0', flush=True)\n"
        "print('eval', *(-float(r) for r in input().split()), flush=True)\n"
        "input()\n"
    )
    problem = Problem("shift", lambda x: x - [1, 2], [(-5, 5)] * 2, residuals=True)
    solvers = {"newton": f"cmd:{sys.executable} {tmp_path / 'newton.py'}"}
    run_suite(solvers=solvers, suite=[problem], instances=1, out=tmp_path / "run", jobs=1)
    assert load(tmp_path / "run").evaluations()["value"].tolist() == [5, 0]
