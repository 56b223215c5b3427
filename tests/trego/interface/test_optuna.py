"""TregoSampler, under Optuna's own tests for samplers and in real studies."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest

import trego

optuna = pytest.importorskip("optuna")

from optuna.testing import pytest_samplers  # noqa: E402
from optuna.trial import TrialState  # noqa: E402

from trego._interface.run import Run  # noqa: E402
from trego._sampling.notes import note_of  # noqa: E402
from trego.optuna import TregoSampler  # noqa: E402

optuna.logging.set_verbosity(optuna.logging.ERROR)


class TestOptunasContract(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.SingleOnlySamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return TregoSampler


def bowl(trial):
    return sum((trial.suggest_float(name, -2, 3) - 1) ** 2 for name in "xy")


def study_of(objective, count, seed=None, sampler=None, **options):
    study = optuna.create_study(sampler=sampler or TregoSampler(seed), **options)
    study.optimize(objective, n_trials=count, catch=ArithmeticError)
    return study


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
@pytest.mark.parametrize("choices", [["only"], ["a", None, 3.5]])
def test_a_study_asks_the_very_points_of_minimize(direction, choices):
    def score(p):
        value = math.log(p["rate"] / 0.01) ** 2 + (p["dose"] - 0.7) ** 2 + abs(p["size"] - 12)
        return (value + (p["kind"] is None)) * (1 if direction == "minimize" else -1)

    def objective(trial):
        trial.suggest_float("rate", 1e-5, 1, log=True)
        trial.suggest_float("dose", 0, 2, step=0.1)
        trial.suggest_int("size", 4, 40, step=4)
        trial.suggest_categorical("kind", choices)
        return score(trial.params)

    space = {
        "rate": trego.Real(1e-5, 1, log=True),
        "dose": trego.Real(0, 2, step=0.1),
        "size": trego.Integer(4, 40, step=4),
        "kind": trego.Categorical(choices),
    }
    points = [t.params for t in study_of(objective, 40, 3, direction=direction).trials]
    maximize = direction == "maximize"
    assert points == trego.minimize(score, space, 40, seed=3, x0=points[0], maximize=maximize).xs


@pytest.mark.parametrize("by_function", [False, True])
def test_constraints_are_met(by_function):
    def objective(trial):
        value = bowl(trial)
        if not by_function:
            trial.set_constraint("sum", sum(trial.params.values()) - 1)
        return value

    function = (lambda trial: [sum(trial.params.values()) - 1]) if by_function else None
    samplers = [TregoSampler(seed, constraints_func=function) for seed in range(5)]
    values = [study_of(objective, 30, sampler=sampler).best_value for sampler in samplers]
    assert min(values) >= 0.5 - 1e-9 and np.median(values) < 0.501


@pytest.mark.parametrize("error", [ArithmeticError, optuna.TrialPruned])
def test_the_search_keeps_away_from_failed_and_pruned_trials(error):
    def objective(trial):
        if trial.suggest_float("x", -2, 3) < 0.6:  # before y is suggested
            raise error
        return bowl(trial)

    studies = [study_of(objective, 50, seed) for seed in range(6)]
    assert sum(study.best_value < 1e-3 for study in studies) >= 4


@pytest.mark.parametrize("pruner", ["MedianPruner", "HyperbandPruner"])
def test_a_pruner_may_stop_trials(pruner):
    def objective(trial):
        value = bowl(trial)
        for step in range(9):
            trial.report(value + 1 / (step + 1), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return value

    studies = [
        study_of(objective, 40, s, pruner=getattr(optuna.pruners, pruner)()) for s in range(5)
    ]
    assert any(study.get_trials(states=[TrialState.PRUNED]) for study in studies)
    assert sum(study.best_value < 1e-2 for study in studies) >= 3


@pytest.mark.filterwarnings("ignore:Fixed parameter")
def test_enqueued_trials_are_run_and_learnt_from():
    def needle(trial):
        return -math.exp(-sum((trial.suggest_float(name, -50, 50) - 41) ** 2 for name in "xy") / 20)

    found = 0
    for seed in range(5):
        study = optuna.create_study(sampler=TregoSampler(seed))
        for params in ({"x": 39.0, "y": 43.0}, {"x": 99.0, "y": 0.0}, {"y": -7.0}):
            study.enqueue_trial(params)
        study.optimize(needle, n_trials=50)
        assert study.trials[2].params["y"] == -7
        found += study.best_value < -0.99
    assert found >= 3


def test_running_trials_are_not_asked_again():
    space = dict.fromkeys("xy", optuna.distributions.IntDistribution(0, 3))
    storage = optuna.storages.InMemoryStorage()
    optuna.create_study(study_name="s", storage=storage)
    studies = [
        optuna.load_study(study_name="s", storage=storage, sampler=TregoSampler(0)) for _ in "ab"
    ]
    assert len({tuple(studies[i % 2].ask(space).params.values()) for i in range(16)}) == 16
    assert studies[0].ask(space).params["x"] in range(4)


def test_a_parameter_that_only_some_trials_have_is_optimized_too():
    def objective(trial):
        if trial.suggest_categorical("model", ["tree", "net"]) == "tree":
            return 0.5 + (trial.suggest_int("depth", 1, 9) - 4) ** 2 / 10
        return math.log10(trial.suggest_float("rate", 1e-5, 1, log=True) / 3e-4) ** 2

    assert sum(study_of(objective, 50, seed).best_value < 1e-4 for seed in range(6)) >= 4


def test_a_range_may_depend_on_another_parameter():
    def objective(trial):
        top = trial.suggest_float("top", 1, 5)
        return (top - 4) ** 2 + (trial.suggest_float("x", 0, top) - 3.5) ** 2

    assert sum(study_of(objective, 50, seed).best_value < 1e-3 for seed in range(6)) >= 4


def test_a_narrowed_range_takes_over():
    def objective(trial, high):
        return (trial.suggest_float("x", 0, high) - 5) ** 2 + (
            trial.suggest_float("y", 0, 9) - 3
        ) ** 2

    study = study_of(lambda trial: objective(trial, 10), 20)
    study.optimize(lambda trial: objective(trial, 2), n_trials=25)
    assert len({tuple(trial.params.values()) for trial in study.trials[20:]}) > 20
    assert study.sampler.infer_relative_search_space(study, None)["x"].high == 2


def test_a_point_that_differs_only_in_unused_parameters_costs_no_trial():
    def objective(trial):
        if trial.suggest_categorical("model", ["knn", "svm"]) == "knn":
            return (trial.suggest_int("k", 1, 60) - 7) ** 2 / 100
        return 1 + trial.suggest_float("c", 0, 1)

    studies = [study_of(objective, 30, seed) for seed in range(5)]
    assert np.median([len({str(t.params) for t in study.trials}) for study in studies]) >= 27


@pytest.mark.filterwarnings("ignore:The distribution is specified")
def test_values_stay_within_ranges_that_floats_cannot_spell():
    def objective(trial):
        n, y = trial.suggest_int("n", 0, 2**63 - 1), trial.suggest_float("y", 0, 1, step=1 / 3)
        assert n < 2**63 and y <= trial.distributions["y"].high
        return -n / 2**63 - y

    assert study_of(objective, 20).best_value < -1.5


def test_a_study_resumes_from_sqlite_and_takes_in_each_trial_once(tmp_path, monkeypatch):
    options = {"study_name": "s", "storage": f"sqlite:///{tmp_path / 'study.db'}"}
    study_of(bowl, 12, 0, **options)
    told, observe = [], Run.observe
    monkeypatch.setattr(Run, "observe", lambda run, *given: told.append(observe(run, *given)))
    study = study_of(bowl, 13, 0, load_if_exists=True, **options)
    assert len(told) == 24 and study.best_value < 1e-4
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 25


@pytest.mark.slow
def test_a_new_sampler_for_each_trial_still_converges():
    def best(seed):
        study = optuna.create_study()
        for _ in range(45):
            study.sampler = TregoSampler(seed)
            study.optimize(lambda t: bowl(t) + 10 * (t.params["y"] - t.params["x"] ** 2) ** 2, 1)
        return study.best_value

    assert np.median([best(100 * seed) for seed in range(7)]) < 1e-2


def test_threads_share_a_study():
    studies = [optuna.create_study(sampler=TregoSampler()) for _ in range(5)]
    for study in studies:
        study.optimize(bowl, n_trials=50, n_jobs=4)
        assert [trial.state for trial in study.trials] == [TrialState.COMPLETE] * 50
    assert np.median([study.best_value for study in studies]) < 1e-4


@pytest.mark.slow
def test_processes_share_a_study_in_sqlite(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    study = optuna.create_study(study_name="s", storage=storage)
    code = (
        "import sys, optuna; from trego.optuna import TregoSampler;"
        "study = optuna.load_study(study_name='s', storage=sys.argv[1], sampler=TregoSampler(0));"
        "study.optimize(lambda t: sum((t.suggest_float(n, -2, 3) - 1) ** 2 for n in 'xy'), 20)"
    )
    workers = [subprocess.Popen([sys.executable, "-c", code, storage]) for _ in range(2)]
    assert [worker.wait(120) for worker in workers] == [0, 0]
    assert len({tuple(trial.params.values()) for trial in study.trials}) > 30
    assert study.best_value < 1e-3


def test_a_sampler_may_be_pickled_and_serve_another_study():
    sampler = TregoSampler(0)
    copy = pickle.loads(pickle.dumps(study_of(bowl, 10, sampler=sampler)))
    copy.optimize(bowl, n_trials=15)
    other = study_of(lambda trial: trial.suggest_float("x", 5, 6), 10, sampler=sampler)
    assert copy.best_value < 1e-4 and other.best_value == 5


def test_a_stored_note_is_still_read():
    note = (
        '{"format": 1, "values": {"x": 0.25}, "phase": "design", "radius": NaN, "centre": -1,'
        ' "expected_gain": 0.0, "length": Infinity, "dimension": NaN}'
    )
    trial = optuna.trial.create_trial(state=TrialState.RUNNING, system_attrs={"trego:step:0": note})
    assert note_of(trial)[:2] == ({"x": 0.25}, "design")


def test_several_objectives_are_refused():
    study = optuna.create_study(directions=["minimize"] * 2, sampler=TregoSampler())
    with pytest.raises(ValueError, match="one objective, but this study has 2"):
        study.optimize(lambda trial: (bowl(trial), 1), n_trials=1)
