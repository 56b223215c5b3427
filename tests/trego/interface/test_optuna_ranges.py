"""Optuna studies whose parameters and ranges differ from trial to trial."""

import math

import numpy as np
import pytest
from optuna_studies import TregoSampler, best_of, go_on, optuna, repeats_in, study_of

from trego._sampling.notes import note_in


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


def up_to_n(trial):
    n = trial.suggest_int("n", 1, 20)
    return (n - 12) ** 2 + (trial.suggest_int("k", 1, n) - 15) ** 2


def grid_from_n(trial):
    offset, n = trial.suggest_int("offset", 0, 3), trial.suggest_int("n", 2, 8)
    return offset + (n - 3) ** 2 + (trial.suggest_float("k", n, 2 * n, step=0.5) - 9) ** 2


def real_up_to_n(trial):
    n = trial.suggest_int("n", 1, 6)
    return (n - 2) ** 2 + (trial.suggest_float("k", 0, n) - 5) ** 2


def steps_of_n(trial):
    n = trial.suggest_int("n", 1, 8)
    k = trial.suggest_int("k", 0, 24 - 24 % n, step=n)
    return (n - 5) ** 2 + (k - 12) ** 2 + (trial.suggest_int("j", 0, k // 4) - 5) ** 2


def two_ranges(trial):
    n = trial.suggest_int("n", 1, 30)
    return (n - 7) ** 2 + abs(trial.suggest_int("k", 1, 5 if n < 10 else 40, log=True) - 9)


@pytest.mark.parametrize(
    ("objective", "least"),
    [(up_to_n, 5), (grid_from_n, 2), (real_up_to_n, 5), (steps_of_n, 5), (two_ranges, 4)],
)
def test_dependent_ranges_repeat_no_trial(objective, least):
    study = study_of(objective, 60, sampler=TregoSampler(0, noisy=False))
    assert repeats_in(study.trials) == 0 and study.best_value == least


@pytest.mark.parametrize("is_resumed", [False, True])
def test_every_trial_is_run_before_any_is_repeated(is_resumed):
    def objective(trial):
        n = trial.suggest_int("n", 1, 6)
        if n == 2:
            raise optuna.TrialPruned
        return n + trial.suggest_int("k", 1, n)

    study = optuna.create_study(sampler=TregoSampler(0, noisy=False))
    for _ in range(25):
        study.optimize(objective, n_trials=1)
        if is_resumed:
            study.sampler = TregoSampler(0, noisy=False)
    notes = [(trial, note_in(trial.system_attrs)) for trial in study.trials]
    first_tries = [trial for trial, note in notes if not note or note.original < 0]
    assert len(first_tries) > 20 and repeats_in(first_tries[:20]) == 0


def test_a_widened_range_is_searched_beyond_its_old_bound():
    def objective(trial, high):
        return (trial.suggest_int("n", 1, 9) - 3) ** 2 + abs(trial.suggest_int("k", 1, high) - 12)

    study = study_of(lambda trial: objective(trial, 5), 25, 0)
    assert best_of(go_on(study, lambda trial: objective(trial, 20), 40)) == 0
