"""bbob-biobj, and problems of one's own with several objectives."""

import sys

import moocore
import numpy as np
import pytest

from trego._records.coco_suites import COCO_SUITES
from trego._records.fronts import best_hypervolume
from trego._records.run import Evaluations, ProblemId, RunRecord
from trego._records.store import RunStore
from trego.analysis import load
from trego.analysis._data.cocopp import cocopp
from trego.analysis._importers.coco import CocoLogs
from trego.experiments import Problem, run_suite
from trego.experiments._suites.biobj import BiobjSuite
from trego.experiments._suites.journal import Journal

BIOBJ = COCO_SUITES["bbob-biobj"]


def bowls(x):
    return ((x - 0.2) ** 2).sum(), -((x - 0.8) ** 2).sum()


def corners(x):
    return ((x - np.eye(3)[:, :2]) ** 2).sum(axis=1), x[0] - 0.7


def two_problems(**options):
    square = [(0, 1)] * 2
    return [
        Problem("bowls", bowls, square, objectives=2, maximize=[False, True], **options),
        Problem("corners", corners, square, objectives=3, outcome_constraints=1),
    ]


def test_our_indicator_is_the_loggers_on_every_function(tmp_path):
    suite, rng, ours = BiobjSuite("bbob-biobj"), np.random.default_rng(0), {}
    for f in BIOBJ.functions:
        problem = ProblemId(int(rng.choice(BIOBJ.dimensions[:4])), f, int(rng.integers(1, 11)))
        xs = rng.uniform(-5, 5, (60, problem.dimension)) * np.linspace(1, 0.1, 60)[:, None]
        with suite.open(problem, (-5, 5), 0, Journal()) as opened:
            values = np.array([opened.function(x).values for x in xs])
        evaluations = Evaluations(xs, values, np.empty((60, 0)))
        ours[problem] = suite.scored(RunRecord(problem=problem, evaluations=evaluations))
    with suite.logging(tmp_path / "logs", "mine") as log:
        for problem, run in ours.items():
            log(problem, run.evaluations.xs)
    logs, counts = CocoLogs(tmp_path / "logs", {"bbob-biobj"}), np.arange(1, 61)
    assert len(logs.runs) == 55 and not logs.faults
    for run in (run.record for run in logs.runs):
        own = ours[run.problem].progress.at(counts)
        assert own == pytest.approx(run.progress.at(counts), rel=1e-6)
        n, f, _ = run.problem
        text = next(tmp_path.glob(f"logs/*/*f{f:02}_d{n:02}_hyp.dat")).read_text()
        assert f"reference value = {best_hypervolume(*run.problem):.15e}" in text
    firsts, lasts = np.transpose([run.progress.bests[[0, -1]] for run in ours.values()])
    assert (firsts > 1).sum() > 10 and (lasts < 0.5).sum() > 10  # outside the region, and inside


def test_the_targets_and_the_groups_are_cocos():
    settings = cocopp().testbedsettings.GECCOBiObjBBOBTestbed.settings
    targets = BIOBJ.scoring.kinds["standard"].levels
    assert targets == pytest.approx(settings["pprldmany_target_values"], rel=1e-12, abs=0)
    assert BIOBJ.functions[28].name == "Rosenbrock / Rosenbrock"
    assert BIOBJ.functions_of("pair35") == (39, 40, 44, 45) and len(BIOBJ.groups) == 16


@pytest.mark.slow
def test_a_study_gives_the_same_scores_from_its_records_its_logs_and_an_export(tmp_path):
    options = {"dimensions": 2, "functions": [1, 20], "instances": [1, 2], "budget": 15}
    folder = run_suite(
        suite="bbob-biobj", solvers=["plus", "random"], out=tmp_path / "r", **options
    )
    results = load(folder)
    scores = results.scores().set_index("solver")["T58(15)"]
    assert scores["plus"] > scores["random"] + 0.05
    table = results.hypervolumes().merge(results.runs())
    bests = [best_hypervolume(2, f, i) for f, i in zip(table.function, table.instance, strict=True)]
    assert table["hypervolume"].tolist() == pytest.approx(np.maximum(bests - table["best"], 0))
    assert {"value", "value2", "x2"} <= {*results.evaluations()}
    for chosen in (results, results.select(instances=2)):  # COCO's own logs, and ones of ours
        (exported, _) = chosen.export(tmp_path / f"export-{len(chosen.runs())}")
        with pytest.warns(UserWarning, match="incomplete|missing|end by"):
            again = load(exported).runs()
        assert again["best"].tolist() == pytest.approx(chosen.runs().query("solver == 'plus'").best)
    figures = {path.stem for path in chosen.report(tmp_path / "report").parent.glob("*/*.png")}
    assert {"cocopp-ertd-2d", "hypervolume-2d", "front-2d", "attainment-2d"} <= figures


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--solver", "gl1-4"], "gl1-4 cannot take 2 objectives.*can are plus, .*nsga2"),
        (["--solver", "cobyqa"], "cobyqa cannot take 2 objectives"),
        (["--solver", "cma:CMAEvolutionStrategy"], "has 2 objectives, so it must take"),
        (["--solver", "plus", "--instances", "11"], "instances 1 to 10 only"),
        (["--solver", "nsga2", "--suite", "bbob"], "nsga2 cannot take 1 objective,"),
    ],
)
def test_what_cannot_run_is_refused_before_any_job(flags, message, tmp_path):
    if "cma:" in flags[1]:
        pytest.importorskip("cma")
    options = {"suite": "bbob-biobj", "instances": 1} | {
        key[2:]: value for key, value in zip(flags[::2], flags[1::2], strict=True)
    }
    with pytest.raises(ValueError, match=message):
        run_suite(solvers=[options.pop("solver")], out=tmp_path / "runs", **options)
    assert not list(tmp_path.rglob("*.npz"))


@pytest.mark.slow
def test_own_problems_are_scored_against_the_joint_front(tmp_path):
    options = {
        "solvers": ["plus", "random"],
        "instances": [1, 2],
        "budget": 15,
        "out": tmp_path / "r",
    }
    results = load(run_suite(suite=two_problems(), **options))
    calls, table = results.evaluations(), results.hypervolumes().merge(results.runs())
    values = calls.query("function == 2 and g1 <= 1e-8")[["value", "value2", "value3"]]
    joint = moocore.filter_dominated(values.to_numpy())
    reference = joint.max(axis=0) + 0.1 * np.ptp(joint, axis=0)
    row = table.query("function == 2 and solver == 'random' and instance == 2").iloc[0]
    own = values[calls.eval("solver == 'random' and instance == 2")[values.index]]
    assert row["reference point"] == pytest.approx(reference)
    assert row["hypervolume"] == pytest.approx(moocore.hypervolume(own, ref=reference))
    assert 1 - row["best"] == pytest.approx(
        row["hypervolume"] / moocore.hypervolume(joint, ref=reference)
    )
    assert results.scores()["H(15)"].diff().iloc[1] < -0.05
    page = results.report(tmp_path / "report").read_text()
    assert "No reference point was given for bowls and corners" in page

    # A reference point may be given later, and needs no new runs.
    before = [run.evaluations.xs.tobytes() for run in RunStore(options["out"]).stored("plus")]
    results = load(run_suite(suite=two_problems(reference_point=[0.5, -0.25]), **options))
    assert before == [
        run.evaluations.xs.tobytes() for run in RunStore(options["out"]).stored("plus")
    ]
    own = calls.query("function == 1 and solver == 'plus' and instance == 1")[["value", "value2"]]
    volume = moocore.hypervolume(own * [1, -1], ref=[0.5, 0.25])
    assert results.hypervolumes()["hypervolume"][0] == pytest.approx(volume)
    assert "given for corners," in results.report(tmp_path / "report").read_text()
    assert results.plot_fronts("bowls", kind="attainment").get_ylim()[1] == pytest.approx(
        0.0125, abs=0.01
    )
    with pytest.raises(ValueError, match="two numbers from 1 to 3"):
        results.plot_fronts("corners", objectives=(1, 4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reference_point": [1, 2, 3]}, "a finite number for each"),
        ({"noisy": True}, "noisy needs one objective"),
        ({"best": 0}, "best needs one objective"),
    ],
)
def test_a_problem_refuses_what_has_no_meaning_for_a_front(options, message):
    with pytest.raises(ValueError, match=f"problem 'bowls': .*{message}"):
        two_problems(**options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "package"),
    [("nsga2", "pymoo"), ("tpe", "optuna"), ("optuna-gp", "torch"), ("botorch", "botorch")],
)
def test_rivals_take_our_start_constraints_failures_and_their_whole_budget(name, package, tmp_path):
    pytest.importorskip(package)

    def fun(x):
        return np.nan if 0.3 < 1e4 * x[1] % 1 < 0.4 else (bowls(x), x[0] - 0.7)

    budget = {"nsga2": 100, "tpe": 15, "optuna-gp": 2, "botorch": 3}[name]
    n = {"optuna-gp": 6, "botorch": 2}.get(name, 10)
    problem = Problem("p", fun, [(-1, 2)] * n, objectives=2, maximize=[0, 1], outcome_constraints=1)
    run_suite(suite=[problem], solvers=[name], instances=1, budget=budget, out=tmp_path)
    (run,) = RunStore(tmp_path).stored(name)
    xs = run.evaluations.xs
    assert len(xs) == n * budget and xs[0].tolist() == [0.5] * n
    if budget > 3:  # the front lies on the diagonal, from which random points are 0.8 away
        assert np.median(xs[-40:].std(axis=1)) < 0.65


@pytest.mark.slow
def test_tpb_solves_three_sums_and_then_fills_in_their_curve(tmp_path):
    pytest.importorskip("pybobyqa")
    options = {
        "suite": "bbob-biobj",
        "dimensions": 2,
        "functions": 1,
        "instances": 1,
        "budget": 100,
    }
    run_suite(solvers=["tpb"], out=tmp_path, **options)
    (run,) = RunStore(tmp_path).stored("tpb")
    scaled = run.region.scaled(run.evaluations.values)
    assert len(scaled) == 200 and not run.evaluations.xs[0].any()
    assert scaled[:60, 1].min() < 1e-6  # the second objective comes first
    assert np.sqrt(scaled[-20:]).sum(axis=1) == pytest.approx(1, abs=1e-3)  # two spheres' front
    assert run.progress.best < 0.03


@pytest.mark.slow
def test_a_study_file_runs_a_command_with_two_objectives_against_a_program(tmp_path):
    (tmp_path / "sim.py").write_text("x = float(input())\nprint(x, (1 - x) ** 2, x - 0.8)\n")
    (tmp_path / "solver.py").write_text(
        "header = dict(line.split(' ', 1) for line in iter(input, ''))\n"
        "for x in (0.25, 0.5, 0.9):\n"
        "    print('eval', x, flush=True)\n"
        "    assert len(input().split()) == int(header['objectives']) + 1 == 3\n"
    )
    (tmp_path / "study.toml").write_text(
        f'instances = 1\nbudget = 3\n[solver.mine]\ncommand = ["{sys.executable}", "solver.py"]\n'
        f'[problem.beam]\ncommand = ["{sys.executable}", "sim.py"]\nobjectives = 2\n'
        "outcome_constraints = 1\nreference_point = [1, 1]\nvariables.x = { low = 0, high = 1 }\n"
    )
    table = load(run_suite(tmp_path / "study.toml", out=tmp_path / "runs")).hypervolumes()
    assert table["hypervolume"].tolist() == pytest.approx([0.25 * 0.4375 + 0.5 * 0.75])
