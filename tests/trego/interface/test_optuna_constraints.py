"""Constraints in an Optuna study, which may come and go."""

import numpy as np
import pytest
from optuna_studies import TregoSampler, best_of, bowl, go_on, optuna, study_of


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


def limit(trial):
    return trial.params["x"] + trial.params["y"] - 1.1


LEAST = 0.405  # of the bowl within the limit


def limited(trial):
    value = bowl(trial)
    trial.set_constraint("sum", limit(trial))
    return value


def limited_where_broken(trial):
    value = bowl(trial)
    if limit(trial) > 0:
        trial.set_constraint("sum", limit(trial))
    return value


def loosely_limited(trial):
    value = bowl(trial)
    trial.set_constraint("x", trial.params["x"] - 2.5)
    return value


def twice_limited(trial):
    loosely_limited(trial)
    return limited(trial)


@pytest.mark.parametrize(
    ("before", "count", "after"),
    [
        (bowl, 3, limited),
        (bowl, 25, limited),
        (loosely_limited, 25, twice_limited),
        (loosely_limited, 25, limited),
    ],
)
def test_a_constraint_may_come_late(before, count, after):
    values = [best_of(go_on(study_of(before, count, seed), after, 35)) for seed in range(3)]
    assert np.median(values) == pytest.approx(LEAST, abs=1e-3)


def test_a_constraints_func_may_come_late():
    def best(seed):
        study = study_of(bowl, 25, seed)
        study.sampler = TregoSampler(seed, constraints_func=lambda trial: [limit(trial)])
        return best_of(go_on(study, bowl, 35))

    assert np.median([best(seed) for seed in range(3)]) == pytest.approx(LEAST, abs=1e-3)


def test_a_constraint_may_be_dropped():
    values = [best_of(go_on(study_of(limited, 30, seed), bowl, 30)) for seed in range(3)]
    assert np.median(values) < 1e-8


@pytest.mark.parametrize("start", [0, 25])
def test_a_constraint_may_be_set_only_where_it_is_broken(start):
    studies = [study_of(bowl, start, seed) for seed in range(7)]
    values = [best_of(go_on(study, limited_where_broken, 40)) for study in studies]
    assert min(values) >= LEAST - 1e-9 and np.median(values) < LEAST + 1e-4


@pytest.mark.parametrize("parity", [0, 1])
def test_a_constraint_that_comes_and_goes_is_no_noise(parity):
    study = study_of(lambda trial: (limited if trial.number % 2 == parity else bowl)(trial), 10, 0)
    assert "standard_error" not in study.sampler.result(study)


def test_trials_still_count_when_another_branch_shows_a_constraint():
    def objective(trial):
        if trial.suggest_categorical("model", ["plain", "limited"]) == "plain":
            return bowl(trial)
        return 1 + limited(trial)

    study = optuna.create_study(sampler=TregoSampler(0))
    for x in (1.0, 0.0, 2.0):
        study.enqueue_trial({"model": "plain", "x": x, "y": 1.0})
    study.enqueue_trial({"model": "limited"})
    study.optimize(objective, n_trials=8)
    assert study.sampler.result(study).numbers.tolist() == list(range(8))


def test_the_result_leaves_out_the_trials_from_before_a_constraint():
    study = study_of(bowl, 20, 0)
    later = go_on(study, limited, 20)
    assert study.sampler.result(study).fun == best_of(later) >= LEAST - 1e-9
