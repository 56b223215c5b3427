"""Small Optuna studies. A test module that imports this one is skipped without Optuna."""

import pytest

optuna = pytest.importorskip("optuna")

from trego.optuna import TregoSampler  # noqa: E402

optuna.logging.set_verbosity(optuna.logging.ERROR)


def bowl(trial):
    return sum((trial.suggest_float(name, -2, 3) - 1) ** 2 for name in "xy")


def study_of(objective, count, seed=None, sampler=None, **options):
    study = optuna.create_study(sampler=sampler or TregoSampler(seed), **options)
    study.optimize(objective, n_trials=count, catch=ArithmeticError)
    return study


def go_on(study, objective, count):
    """Run more trials, and return them."""
    study.optimize(objective, n_trials=count, catch=ArithmeticError)
    return study.trials[-count:]


def best_of(trials):
    feasible = [each for each in trials if all(g <= 0 for g in each.constraints.values())]
    return min(each.value for each in feasible if each.value is not None)


def repeats_in(trials):
    return len(trials) - len({str(each.params) for each in trials})
