"""TregoSampler, under Optuna's own tests for samplers and in plain studies."""

import math

import pytest
from optuna_studies import TregoSampler, bowl, optuna, study_of

import trego

pytest_samplers = pytest.importorskip("optuna.testing.pytest_samplers")


class TestOptunasContract(
    pytest_samplers.BasicSamplerTestCase,
    pytest_samplers.RelativeSamplerTestCase,
    pytest_samplers.MultiObjectiveSamplerTestCase,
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


def test_a_study_with_several_directions_gets_its_front():
    def costs(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
        waste = (y - 0.3) ** 2 + (trial.suggest_categorical("kind", "ab") == "a")
        trial.set_constraint("reach", x - 0.8)
        return x**2 + waste, -((1 - x) ** 2) - waste

    study = optuna.create_study(directions=["minimize", "maximize"], sampler=TregoSampler(0))
    study.optimize(costs, n_trials=50)
    result = study.sampler.result(study)
    assert {study.trials[number].params["x"] for number in result.number} == {
        trial.params["x"] for trial in study.best_trials
    }
    assert result.fun.tolist() == [study.trials[number].values for number in result.number]
    good = [x["x"] for x in result.x if x["kind"] == "b" and abs(x["y"] - 0.3) < 0.05]
    assert len(good) > 15 and min(good) < 0.1 and 0.7 < max(good) <= 0.8


@pytest.mark.parametrize(("variant", "count"), [("gl1-4", 2), ("plus", 5)])
def test_too_many_objectives_are_refused(variant, count):
    sampler = TregoSampler(variant=variant)
    study = optuna.create_study(directions=["minimize"] * count, sampler=sampler)
    with pytest.raises(ValueError, match=f"has {count} objectives, and the variant {variant}"):
        study.optimize(lambda trial: [bowl(trial)] * count, n_trials=1)
