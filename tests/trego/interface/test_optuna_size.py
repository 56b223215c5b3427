"""Optuna studies with more parameters or trials than one run takes."""

import numpy as np
import pytest
from optuna_studies import TregoSampler, best_of, bowl, go_on, optuna, study_of

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error::UserWarning")]


def test_more_than_100_parameters_are_all_optimized():
    best = np.random.default_rng(0).uniform(-3, 3, 101)

    def objective(trial):
        return sum((trial.suggest_float(f"x{i}", -5, 5) - x) ** 2 for i, x in enumerate(best))

    study = study_of(objective, 300, 0)
    assert study.best_value < study.trials[0].value / 10
    assert study.sampler.result(study).x == study.best_params


def test_the_search_goes_on_past_5000_trials():
    study = study_of(bowl, 4995, sampler=optuna.samplers.RandomSampler(0))
    study.sampler = TregoSampler(0)
    assert best_of(go_on(study, bowl, 40)[5:]) < 1e-10
    assert study.sampler.result(study).number == study.best_trial.number
