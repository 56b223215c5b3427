"""The suites basins, tuning and cutest, and COCO's boxed one under its earlier name."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import minimize

from tools.references import losses_over_box
from trego._records.run import ProblemId
from trego.analysis import load
from trego.experiments import run_suite
from trego.experiments._suites.built_in import basins, cutest
from trego.experiments._suites.built_in.basins import Process, Sample
from trego.experiments._suites.journal import Journal
from trego.experiments._suites.named import suite_of

BASINS, TUNING = (suite_of(name, None) for name in ("basins", "tuning"))


def opened(suite, function, instance=1):
    problem = ProblemId(suite.problem(function).dimension, function, instance)
    with suite.open(problem, None, 0, Journal()) as found:
        return SimpleNamespace(
            bounds=found.spec.bounds,
            start_value=found.start_value,
            function=lambda x: found.function(x).values[0],
            outputs=lambda x: np.hstack(found.function(x)),
        )


@pytest.mark.slow
@pytest.mark.parametrize(("kernel", "expected"), [("gaussian", 0.6065), ("matern", 0.5240)])
def test_samples_have_their_kernels_covariance_at_one_length_scale(kernel, expected):
    samples = [Sample(Process(2, kernel, 0.5), (0, i)) for i in range(3000)]
    values = [[sample(np.array(x)) for x in ([0.1, 0.2], [0.4, 0.6])] for sample in samples]
    np.testing.assert_allclose(np.cov(np.transpose(values))[0], [1, expected], atol=0.1)


@pytest.mark.parametrize(("function", "instance"), [(1, 1), (8, 2), (10, 15), (6, 777)])
def test_basins_has_several_minima_of_which_none_is_under_the_best_known(function, instance):
    problem, rng = opened(BASINS, function, instance), np.random.default_rng(0)
    xs = rng.uniform(size=(2000, len(problem.bounds)))
    values = np.array([problem.function(x) for x in xs])
    starts = [*xs[values.argsort()[:10]], *xs[:20]]
    ends = np.array([minimize(problem.function, x, bounds=problem.bounds).fun for x in starts])
    assert np.median(values) == pytest.approx(problem.start_value, abs=0.05)
    assert ends.min() == pytest.approx(-1, abs=1e-6)
    assert len(set(ends.round(3))) >= 3


def test_the_stored_extremes_are_those_of_the_search():
    for key in [(3, 1), (17, 15), (24, 130)]:
        found = basins.sample_of(*key).extremes()
        np.testing.assert_allclose(basins._stored_extremes()[key], found, atol=1e-5)


def test_an_instance_of_basins_is_a_new_function():
    values = {opened(BASINS, 5, i).function(np.full(3, 0.3)) for i in (1, 2, 2, 3)}
    assert len(values) == 3


@pytest.mark.parametrize(("function", "active", "others"), [(19, 2, 0), (22, 3, 47), (23, 2, 0)])
def test_few_variables_matter(function, active, others):
    problem = opened(BASINS, function)
    x = np.full(len(problem.bounds), 0.5)
    changes = np.array(
        [
            max(
                abs(problem.function(x + step * axis) - problem.function(x)) for step in (-0.4, 0.4)
            )
            for axis in np.eye(len(x))
        ]
    )
    assert ((changes > 0.02).sum(), (changes > 0).sum()) == (active, active + others)


@pytest.mark.parametrize("function", TUNING.spec.functions)
def test_a_tuning_problem_repeats_its_values_and_has_its_stored_median(function):
    losses = losses_over_box(function, 16)
    assert losses[:2] == losses_over_box(function, 2)
    assert 3 <= np.less(losses, TUNING.typical_value(function)).sum() <= 13


def test_cutest_holds_every_problem_with_a_box_but_the_slow_ones():
    pytest.importorskip("optiprofiler")
    suite = suite_of("cutest", None)
    names = [suite.problem(f).name for f in suite.spec.functions]
    assert sorted([*names, *cutest.SLOW]) == sorted(cutest._with_a_box())
    assert [bool(suite.features(f)) for f in suite.spec.functions] == [False] * 66 + [True] * 55
    # Hock and Schittkowski's problem 21 has a linear constraint, and problem 18 curved ones.
    outputs = opened(suite, 1 + names.index("HS21")).outputs(np.array([2.0, 0.0]))
    np.testing.assert_allclose(outputs, [-99.96, -10])
    outputs = opened(suite, 1 + names.index("HS18")).outputs(np.sqrt([250, 2.5]))
    np.testing.assert_allclose(outputs, [5, 0, -227.5], atol=1e-9)


@pytest.mark.usefixtures("kept_workers")
def test_other_peoples_logs_of_the_boxed_suite_may_have_its_earlier_name(tmp_path):
    problems = {"dimensions": 2, "functions": 1, "instances": 1}
    run_suite(solvers="random", suite="bbob-boxed", out=tmp_path / "run", jobs=1, **problems)
    theirs = (tmp_path / "run/coco/random").rename(tmp_path / "theirs")
    for info in theirs.glob("*.info"):
        assert "'bbob-boxed'" in info.read_text()
        info.write_text(info.read_text().replace("'bbob-boxed'", "'sbox-cost'"))
    with pytest.warns(UserWarning, match="incomplete"):
        assert load(theirs)["bbob-boxed"].runs()["evaluations"].tolist() == [100]
