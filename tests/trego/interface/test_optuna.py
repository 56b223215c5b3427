"""TregoSampler, under Optuna's own tests for samplers and in plain studies."""

import math

import pytest
from optuna_studies import TregoSampler, bowl, optuna, study_of

import trego

pytest_samplers = pytest.importorskip("optuna.testing.pytest_samplers")


class TestOptunasContract(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.SingleOnlySamplerTestCase,
):
    @pytest.fixture
    def sampler(self):
        return TregoSampler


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
    assert any(study.get_trials(states=[optuna.trial.TrialState.PRUNED]) for study in studies)
    assert sum(study.best_value < 1e-2 for study in studies) >= 3


def test_several_objectives_are_refused():
    study = optuna.create_study(directions=["minimize"] * 2, sampler=TregoSampler())
    with pytest.raises(ValueError, match="one objective, but this study has 2"):
        study.optimize(lambda trial: (bowl(trial), 1), n_trials=1)
