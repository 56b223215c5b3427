"""Random search, and the TREGO variants as solvers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import trego

from .._trego import Array
from .objective import Objective


def random_search(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    if objective.x0 is not None:
        objective(objective.x0)
    margin = 0.5 * objective.integrality  # so that an integer's ends are as likely as the rest
    low, high = bounds[:, 0] - margin, bounds[:, 1] + margin
    xs = np.random.default_rng(seed).uniform(low, high, (objective.remaining, len(bounds)))
    for x in np.clip(xs, *bounds.T):
        objective(x)


def trego_variant(
    objective: Objective, bounds: Array, budget: int, seed: int, **settings: Any
) -> None:
    run_variant(objective, bounds, budget, seed, trego.Settings(**settings))


def run_variant(
    objective: Objective, bounds: Array, budget: int, seed: int, settings: "trego.Settings"
) -> None:
    trego.minimize(behind_barrier(objective), bounds, budget, settings, seed, x0=objective.x0)


def behind_barrier(objective: Objective) -> Callable[[Array], float]:
    """The optimizer takes an infeasible point for a failure, and the objective rounds integers."""

    def barrier(x: Array) -> float:
        value, constraints = objective(x)
        return float(value) if (constraints <= 0).all() else math.nan

    return barrier if objective.outcome_constraints else objective
