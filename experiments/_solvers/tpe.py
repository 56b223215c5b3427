"""Optuna's tree-structured Parzen estimator, with its defaults."""

import math
from typing import Any

import numpy as np

from .._trego import Array
from .objective import Objective
from .restarts import common_start


def tpe(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space: dict[str, Any] = {
        f"x{i}": optuna.distributions.IntDistribution(int(low), int(high))
        if is_integer
        else optuna.distributions.FloatDistribution(low, high)
        for i, ((low, high), is_integer) in enumerate(
            zip(bounds, objective.integrality, strict=True)
        )
    }
    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    study.enqueue_trial(dict(zip(space, common_start(objective, bounds).tolist(), strict=True)))
    while objective.remaining:
        trial = study.ask(space)
        answer = objective([trial.params[name] for name in space])
        value, constraints = answer if objective.outcome_constraints else (answer, ())
        if math.isfinite(value) and not np.isnan(constraints).any():
            for i, constraint in enumerate(constraints):
                trial.set_constraint(f"g{i}", float(constraint))
            study.tell(trial, value)
        else:
            study.tell(trial, state=optuna.trial.TrialState.FAIL)
