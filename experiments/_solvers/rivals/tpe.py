"""Optuna's tree-structured Parzen estimator, with its defaults."""

from typing import Any

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import ANY_NUMBER, Feature, Rival, common_start


def tpe(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from optuna.samplers import TPESampler

    run_sampler(TPESampler(seed=seed), objective, bounds)


def run_sampler(sampler: Any, objective: Objective, bounds: Array) -> None:
    """Spend the budget with an Optuna sampler, a round of trials at a time.

    While the sampler chooses a trial, it sees the earlier trials of that round as running.
    """
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = {f"x{i}": _distribution(objective, i, *pair) for i, pair in enumerate(bounds.tolist())}
    study = optuna.create_study(sampler=sampler, directions=["minimize"] * objective.objectives)
    study.enqueue_trial(dict(zip(space, common_start(objective, bounds).tolist(), strict=True)))
    while size := min(objective.batch, objective.remaining):
        trials = [study.ask(space) for _ in range(size)]
        xs = [[trial.params[name] for name in space] for trial in trials]
        for trial, outcome in zip(trials, objective.outcomes_at(xs), strict=True):
            values, constraints, _ = outcome
            if np.isfinite(values).all() and not np.isnan(constraints).any():
                for i, constraint in enumerate(constraints):
                    trial.set_constraint(f"g{i}", float(constraint))
                study.tell(trial, values.tolist())
            else:
                study.tell(trial, state=optuna.trial.TrialState.FAIL)


def _distribution(objective: Objective, place: int, low: float, high: float) -> Any:
    from optuna import distributions

    if objective.categorical[place]:
        return distributions.CategoricalDistribution(range(int(high) + 1))
    if objective.integrality[place]:
        return distributions.IntDistribution(int(low), int(high))
    return distributions.FloatDistribution(low, high)


RIVAL = Rival(tpe, {"optuna": "optuna"}, set(Feature), objectives=ANY_NUMBER)
