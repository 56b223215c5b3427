"""Against the files that IOHexperimenter's own package writes."""

import shutil

import numpy as np
import pytest

from trego.analysis import load
from trego.analysis._data.targets import targets
from trego.analysis._errors import InputError
from trego.analysis._importers.loading import Loader

STANDARD_TARGETS = np.logspace(2, -8, 51)
ioh = pytest.importorskip("ioh")


def logged(folder, problems, evaluations=60, repeats=1, **options):
    """Random search. Returns the values of each run, before the instance shifts them."""
    rng, runs = np.random.default_rng(evaluations), []
    logger = ioh.logger.Analyzer(
        root=str(folder.parent), folder_name=folder.name, algorithm_name='my "search"', **options
    )
    for problem in problems:
        problem.attach_logger(logger)
        n, is_real = (
            problem.meta_data.n_variables,
            isinstance(problem, ioh.problem.RealSingleObjective),
        )
        for _ in range(repeats):
            runs.append([])
            for _ in range(evaluations):
                problem(rng.uniform(-5, 5, n) if is_real else rng.integers(0, 2, n))
                runs[-1].append(problem.state.current_internal.y)
            problem.reset()
        problem.detach_logger()
    logger.close()
    return np.array(runs)


def first_hits(values, targets):
    reached = values[:, :, None] <= np.array(targets)
    return np.where(reached.any(axis=1), reached.argmax(axis=1) + 1, np.inf)


@pytest.mark.parametrize("positions", [False, True])
def test_runs_on_bbob_have_their_hitting_times(positions, tmp_path):
    problems = [ioh.get_problem(f, i, 2) for f in range(1, 25) for i in (1, 2)]
    gaps = logged(tmp_path / "theirs", problems, store_positions=positions)
    archive = shutil.make_archive(tmp_path / "packed", "zip", tmp_path / "theirs")
    for data in Loader(tmp_path).load(tmp_path / "theirs", tmp_path / archive):
        assert (data.suite.name, len(data.problems())) == ("bbob", 48)
        hits = np.vstack([cell.hits["standard"] for cell in data.cells.values()])
        np.testing.assert_array_equal(hits, first_hits(gaps, STANDARD_TARGETS))


@pytest.mark.slow
def test_cocopp_draws_them_too(plot_suite, tmp_path):
    logged(tmp_path / "theirs", [ioh.get_problem(1, i, 2) for i in (1, 2)])
    assert plot_suite(tmp_path / "theirs", "--against", "modern", "--out", tmp_path)[0] == 0
    assert (tmp_path / "figures" / "cocopp-ertd-2d.png").exists()


@pytest.mark.usefixtures("blank_figures")
def test_in_maximization_the_greater_value_is_the_better(plot_suite, tmp_path):
    def problems(numbers):
        return [ioh.get_problem(f, 1, 12, ioh.ProblemClass.PBO) for f in numbers]

    short = logged(tmp_path / "short", problems([2]), 3, repeats=4)
    long = logged(tmp_path / "long", problems([1, 2]), 300, repeats=4)[4:]
    for values, data in zip(
        (short, long), Loader(tmp_path).load(tmp_path / "short", tmp_path / "long"), strict=True
    ):
        problem = data.suite.functions[1]
        assert problem.name == "LeadingOnes, 12-D, instance 1, maximized"
        assert -problem.best == max(long.max(), short.max()) > -problem.start
        expected = first_hits(-values, targets(data.suite, "D1", 12, 1))
        np.testing.assert_allclose(data.cells["all", 1].hits["D1"], expected)
    assert plot_suite(tmp_path / "short", tmp_path / "long", "--out", tmp_path / "report")[0] == 0


def test_a_best_value_that_the_triggers_passed_over_is_taken_from_the_index(tmp_path):
    gaps = logged(tmp_path / "theirs", [ioh.get_problem(1, 1, 2)])
    path = next((tmp_path / "theirs").rglob("*.dat"))
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:2]))
    (data,) = Loader(tmp_path).load(tmp_path / "theirs")
    reached = np.isfinite(data.cells[2, 1].hits["standard"])
    np.testing.assert_array_equal(reached, np.isfinite(first_hits(gaps, STANDARD_TARGETS)))


def test_damage_is_named(tmp_path):
    logged(tmp_path / "theirs", [ioh.get_problem(f, 1, 2) for f in (1, 2)])
    next((tmp_path / "theirs").glob("data_f2*/*.dat")).unlink()
    loader = Loader(tmp_path)
    assert loader.load(tmp_path / "theirs")[0].problems() == {(2, 1, 1)}
    assert "IOHprofiler_f2_DIM2.dat is missing" in loader.warnings[0]
    (tmp_path / "theirs" / "IOHprofiler_f1_Sphere.json").write_text('{"version": "0.')
    with pytest.raises(InputError, match=r"IOHprofiler_f1_Sphere\.json cannot be read"):
        loader.load(tmp_path / "theirs")


def run_once(root, problem, points, name="a", **options):
    logger = ioh.logger.Analyzer(root=str(root), folder_name=name, algorithm_name=name, **options)
    problem.attach_logger(logger)
    for x in points:
        problem(x)
    problem.reset()
    problem.detach_logger()
    logger.close()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["BBOB", "PBO"])
def test_a_logger_for_each_job_still_makes_one_solver(kind, tmp_path):
    for name in "abab":
        problem = ioh.get_problem(1, 1, 5, getattr(ioh.ProblemClass, kind))
        run_once(tmp_path, problem, [[1, 0, 1, 0, 0], [1, 1, 1, 0, 1]], name)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "a-1", "b", "b-1"]
    for sources in (tmp_path, sorted(tmp_path.iterdir())):
        names = load(sources).runs()["solver"]
        assert [name[-1] for name in names] == list("aabb") and names.nunique() == 2


def test_equal_repeats_all_count(tmp_path):
    for last in [1] * 9 + [0]:
        run_once(
            tmp_path, ioh.get_problem(1, 1, 4, ioh.ProblemClass.PBO), [[0] * 4, [1, 1, 1, last]]
        )
    assert load(tmp_path).scores()["D7(50)"].item() == pytest.approx(0.9)


@pytest.mark.parametrize("is_watched", [True, False])
def test_an_infeasible_value_is_never_the_best(is_watched, tmp_path):
    soft = ioh.ConstraintEnforcement.SOFT
    fence = ioh.RealConstraint(lambda x: max(0.0, 2 - x[0]), weight=100.0, enforced=soft)
    problem = ioh.wrap_problem(
        lambda x: x[0] ** 2, "fenced", ioh.ProblemClass.REAL, 2, lb=-5, ub=5, constraints=[fence]
    )
    watched = {"additional_properties": [ioh.logger.property.VIOLATION]} if is_watched else {}
    run_once(tmp_path, problem, [[x, 0] for x in (0.0, 1.9, 3.0, 2.5, 0.5)], **watched)
    steps = load(tmp_path).trajectories()
    assert steps[["evaluations", "best"]].values.tolist() == [[3, 9], [4, 6.25]]


def test_further_objectives_are_scored_by_their_hypervolume(tmp_path):
    class Second:
        F2 = 0.0

    for name, xs in (("wide", [0, 2, 1, 3]), ("narrow", [3, 1])):
        logger = ioh.logger.Analyzer(
            root=str(tmp_path), algorithm_name=name, triggers=[ioh.logger.trigger.ALWAYS]
        )
        logger.watch(second := Second(), "F2")
        problem = ioh.wrap_problem(lambda x: x[0], "pair", ioh.ProblemClass.REAL, 1, lb=0, ub=5)
        problem.attach_logger(logger)
        for x in xs:
            second.F2 = float(abs(x - 2))
            problem([x])
        problem.reset()
        logger.close()
    results = load(tmp_path)
    volumes = results.hypervolumes().set_index("solver")
    assert volumes["reference point"].tolist() == [pytest.approx((2.2, 2.2))] * 2
    assert volumes["hypervolume"].sort_index().tolist() == pytest.approx([1.44, 1.84])
    steps = results.trajectories().query("solver.str.endswith('wide')")
    assert steps["best"].tolist() == pytest.approx(1 - np.array([0.44, 0.84, 1.84]) / 1.84)


@pytest.mark.parametrize(("kind", "suite"), [("SBOX", "bbob-boxed"), ("BBOB", "bbob")])
def test_boxed_functions_are_told_from_plain_ones(kind, suite, tmp_path):
    problems = [ioh.get_problem(f, 2, 2, getattr(ioh.ProblemClass, kind)) for f in (1, 5)]
    logged(tmp_path / "theirs", problems)  # f5 is the same in both
    (data,) = Loader(tmp_path).load(tmp_path / "theirs")
    assert (data.suite.name, len(data.runs)) == (suite, 2)
