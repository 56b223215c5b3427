"""The trials that TregoSampler repeats on purpose, to find noise and accidents."""

import numpy as np
import pytest
from optuna_studies import TregoSampler, bowl, go_on, optuna, repeats_in, study_of


def branching(trial):
    if trial.suggest_categorical("model", ["knn", "svm"]) == "knn":
        return abs(trial.suggest_int("k", 1, trial.suggest_int("n", 2, 9)) - 4) * np.pi
    return np.sqrt(trial.suggest_int("c", 1, 60))


def with_noise(objective, seed=0):
    rng = np.random.default_rng(seed)
    return lambda trial: objective(trial) + rng.normal(0, 0.1)


def by_one_sampler(objective, count, **options):
    return study_of(objective, count, sampler=TregoSampler(0, **options))


def by_new_samplers(objective, count, **options):
    study = optuna.create_study()
    for _ in range(count):
        study.sampler = TregoSampler(0, **options)
        go_on(study, objective, 1)
    return study


def by_two_samplers(objective, count, **options):
    study, samplers = optuna.create_study(), [TregoSampler(0, **options) for _ in range(2)]
    for number in range(count):
        study.sampler = samplers[number % 2]
        go_on(study, objective, 1)
    return study


WAYS = [by_one_sampler, by_new_samplers, by_two_samplers]


@pytest.mark.parametrize("run", WAYS)
@pytest.mark.parametrize("objective", [bowl, branching])
def test_one_repeat_tells_whether_there_is_noise(run, objective):
    exact, noisy = run(objective, 15), run(with_noise(objective), 15)
    assert repeats_in(exact.trials) == 1 and "standard_error" not in TregoSampler().result(exact)
    assert "standard_error" in TregoSampler().result(noisy)
    assert repeats_in(run(objective, 15, noisy=False).trials) == 0


def test_fixing_a_parameter_costs_no_second_repeat():
    study = study_of(bowl, 8, 0)
    for _ in range(8):
        study.enqueue_trial({"y": 2.5})
    go_on(study, bowl, 8)
    assert repeats_in(study.trials) == 1


def test_an_enqueued_repeat_shows_noise():
    objective = with_noise(branching)
    study = by_one_sampler(objective, 10, noisy=False)
    assert "standard_error" not in study.sampler.result(study)
    study.enqueue_trial(study.trials[-1].params)
    go_on(study, objective, 1)
    assert "standard_error" in study.sampler.result(study)


@pytest.mark.parametrize("run", WAYS)
def test_an_accident_at_the_best_point_is_tried_again(run):
    def objective(trial):
        distance = sum(abs(trial.suggest_int(name, 0, 30) - 21) ** 2 for name in "ab")
        if not distance and not accidents:
            accidents.append(trial.number)
            raise ArithmeticError
        return distance

    accidents = []
    assert run(objective, 35).best_value == 0 and accidents


@pytest.mark.slow
def test_failures_at_random_do_not_fence_off_the_optimum():
    def best(seed):
        rng = np.random.default_rng(seed)
        return study_of(lambda trial: bowl(trial) / int(rng.random() > 0.25), 60, seed).best_value

    assert sum(best(seed) < 1e-4 for seed in range(8)) >= 7
