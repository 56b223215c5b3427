"""Optuna's tree-structured Parzen estimator and its Gaussian process, with their defaults."""

import math
import warnings
from typing import Any

import numpy as np

from .._trego import Array
from .objective import Objective
from .restarts import common_start
from .rounds import answers_to


def tpe(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from optuna.samplers import TPESampler

    run_sampler(TPESampler(seed=seed), objective, bounds)


def optuna_gp(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from optuna.samplers import GPSampler

    with warnings.catch_warnings(action="ignore"):  # Optuna warns of an experimental flag
        sampler = GPSampler(seed=seed, deterministic_objective=not objective.noisy)
        run_sampler(sampler, objective, bounds)


def run_sampler(sampler: Any, objective: Objective, bounds: Array) -> None:
    """Spend the budget with an Optuna sampler, a round of trials at a time.

    While the sampler chooses a trial, it sees the earlier trials of that round as running.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = {f"x{i}": _distribution(objective, i, *pair) for i, pair in enumerate(bounds.tolist())}
    study = optuna.create_study(sampler=sampler)
    study.enqueue_trial(dict(zip(space, common_start(objective, bounds).tolist(), strict=True)))
    while size := min(objective.batch, objective.remaining):
        trials = [study.ask(space) for _ in range(size)]
        xs = [[trial.params[name] for name in space] for trial in trials]
        for trial, (value, constraints) in zip(trials, answers_to(objective, xs), strict=True):
            if math.isfinite(value) and not np.isnan(constraints).any():
                for i, constraint in enumerate(constraints):
                    trial.set_constraint(f"g{i}", float(constraint))
                study.tell(trial, value)
            else:
                study.tell(trial, state=optuna.trial.TrialState.FAIL)


def _distribution(objective: Objective, place: int, low: float, high: float) -> Any:
    from optuna import distributions

    if objective.categorical[place]:
        return distributions.CategoricalDistribution(range(int(high) + 1))
    if objective.integrality[place]:
        return distributions.IntDistribution(int(low), int(high))
    return distributions.FloatDistribution(low, high)
