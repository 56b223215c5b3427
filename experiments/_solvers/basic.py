"""Random search, and the TREGO variants as solvers."""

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
) -> Array:
    return run_variant(objective, bounds, budget, seed, trego.Settings(**settings))


def run_variant(
    objective: Objective, bounds: Array, budget: int, seed: int, settings: "trego.Settings"
) -> Array:
    result = trego.minimize(objective, bounds, budget, settings, seed, **described(objective))
    return np.asarray(result.x)


def described(objective: Objective) -> dict[str, Any]:
    """As keywords of the optimizer."""
    return {
        "x0": objective.x0,
        "integrality": objective.integrality,
        "noisy": objective.noisy,
        "outcome_constraints": objective.outcome_constraints,
    }
