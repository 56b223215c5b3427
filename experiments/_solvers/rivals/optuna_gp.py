"""Optuna's Gaussian process, with its defaults."""

import warnings

from trego._base.types import Array

from ..objective import Objective
from ..rival import ANY_NUMBER, Feature, Rival
from .tpe import run_sampler


def optuna_gp(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from optuna.samplers import GPSampler

    with warnings.catch_warnings(action="ignore"):  # Optuna warns of an experimental flag
        sampler = GPSampler(seed=seed, deterministic_objective=not objective.noisy)
        run_sampler(sampler, objective, bounds)


RIVAL = Rival(
    optuna_gp, {"optuna": "optuna", "torch": "torch"}, set(Feature), objectives=ANY_NUMBER
)
