"""Optuna studies in which the user fixes some parameters."""

import math

import numpy as np
import pytest
from optuna_studies import TregoSampler, best_of, bowl, go_on, optuna, study_of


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


pytestmark = pytest.mark.filterwarnings("ignore:PartialFixedSampler is experimental")


def valley(trial, y_range=(-5, 5)):
    """Its least value for a given y is (y - 1)², at x = y and z = -y / 2."""
    x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", *y_range)
    return (x - y) ** 2 + (y - 1) ** 2 + (trial.suggest_float("z", -5, 5) + y / 2) ** 2


def by_sampler(study, y, count):
    free = study.sampler
    study.sampler = optuna.samplers.PartialFixedSampler({"y": y}, free)
    trials = go_on(study, valley, count)
    study.sampler = free
    return trials


def by_queue(study, y, count):
    for _ in range(count):
        study.enqueue_trial({"y": y})
    return go_on(study, valley, count)


def by_range(study, y, count):
    return go_on(study, lambda trial: valley(trial, (y, y)), count)


@pytest.mark.parametrize("fix", [by_sampler, by_queue, by_range])
@pytest.mark.parametrize("count", [0, 30])
def test_a_parameter_may_be_fixed_changed_and_set_free(fix, count):
    def gaps(seed):
        study = study_of(valley, count, seed)
        first, second = best_of(fix(study, 3.0, 25)), best_of(fix(study, -2.0, 25))
        return first - 4, second - 9, best_of(go_on(study, valley, 60))

    assert np.median([gaps(seed) for seed in range(3)], axis=0).max() < 1e-4


def test_a_value_that_an_earlier_range_cut_off_does_not_mislead_the_search_later():
    for seed in range(6):
        study = study_of(valley, 0, seed)
        by_range(study, 3.0, 25)
        by_range(study, -2.0, 25)
        assert best_of(go_on(study, valley, 60)) < 1e-8


def test_a_choice_and_an_integer_may_be_fixed():
    def objective(trial):
        kind, n = trial.suggest_categorical("kind", ["a", "b"]), trial.suggest_int("n", 0, 6)
        x, y = (trial.suggest_float(name, -5, 5) for name in "xy")
        return (x - (3 if kind == "b" else -2)) ** 2 + (y - n + 2) ** 2 + (kind == "b") + n / 10

    def best(seed):
        study = study_of(objective, 30, seed)
        inner = optuna.samplers.PartialFixedSampler({"n": 5}, study.sampler)
        study.sampler = optuna.samplers.PartialFixedSampler({"kind": "b"}, inner)
        return best_of(go_on(study, objective, 25))

    assert np.median([best(seed) for seed in range(3)]) == pytest.approx(1.5, abs=1e-4)


def test_the_others_are_optimized_in_a_sweep():
    def best(seed):
        study = study_of(valley, 0, seed)
        return best_of([by_queue(study, y, 1)[0] for y in np.linspace(0.9, 1.1, 40).tolist()])

    assert np.median([best(seed) for seed in range(3)]) < 0.05


def test_all_parameters_may_be_fixed():
    study = study_of(bowl, 5, 0)
    study.sampler = optuna.samplers.PartialFixedSampler({"x": 2.0, "y": 0.0}, study.sampler)
    assert [trial.value for trial in go_on(study, bowl, 3)] == [2, 2, 2]
