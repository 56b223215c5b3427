"""The estimate that TregoSampler gives of a study's best trial."""

import math

import numpy as np
import pytest
from optuna_studies import TregoSampler, bowl, go_on, optuna, study_of


def noisy_bowl(seed, sign=1):
    rng = np.random.default_rng(seed)
    return lambda trial: sign * (1 + bowl(trial) + rng.normal(0, 0.1))


@pytest.mark.parametrize("direction", ["minimize", "maximize"])
def test_without_noise_it_is_the_best_trial(direction):
    def objective(trial):
        trial.set_constraint("x", trial.suggest_float("x", -2, 3) - 0.5)
        trial.suggest_int("constant", 4, 4)
        if trial.suggest_categorical("model", ["none", "bowl"]) == "none":
            return 3
        return bowl(trial)

    study = study_of(objective, 20, 0, direction=direction)
    result = study.sampler.result(study)
    assert (result.x, result.fun) == (study.trials[result.number].params, study.best_value)
    assert result.success and result.maxcv == 0 and "standard_error" not in result


@pytest.mark.slow
@pytest.mark.parametrize(("direction", "sign"), [("minimize", 1), ("maximize", -1)])
def test_under_noise_it_is_no_lucky_draw(direction, sign):
    errors, lucky, covered = [], [], 0
    for seed in range(8):
        sampler = TregoSampler(seed, noisy=True if seed % 2 else None)
        study = study_of(noisy_bowl(seed, sign), 50, sampler=sampler, direction=direction)
        result = sampler.result(study)
        assert result.x == study.trials[result.number].params
        errors.append(sign * result.fun - 1 - bowl(optuna.trial.FixedTrial(result.x)))
        lucky.append(sign * study.best_value - 1)
        covered += abs(errors[-1]) < 3 * result.standard_error
    assert np.median(lucky) < -0.1 and abs(np.median(errors)) < 0.05 and covered >= 6


def test_it_is_the_same_after_a_resume_and_leaves_the_search_alone(tmp_path):
    storage = f"sqlite:///{tmp_path / 'study.db'}"
    objective, sampler = noisy_bowl(0), TregoSampler(0, noisy=True)
    study = study_of(objective, 12, sampler=sampler, storage=storage, study_name="s")
    result = sampler.result(study)
    again = TregoSampler(noisy=True).result(optuna.load_study(study_name="s", storage=storage))
    assert all(again[key] == result[key] for key in ("x", "fun", "standard_error", "number"))
    undisturbed = study_of(noisy_bowl(0), 15, sampler=TregoSampler(0, noisy=True))
    assert go_on(study, objective, 3)[-1].params == undisturbed.trials[-1].params


@pytest.mark.parametrize("count", [0, 3])
def test_a_study_without_a_value_has_no_success(count):
    study = study_of(lambda trial: bowl(trial) / 0, count)
    result = study.sampler.result(study)
    assert (result.success, result.x, result.number) == (False, {}, None) and math.isnan(result.fun)
