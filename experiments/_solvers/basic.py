"""Random search, and the TREGO variants as solvers."""

from typing import Any

import numpy as np

import trego

from .._trego import Array
from .objective import Objective
from .rounds import answers_to


def random_search(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    first = [] if objective.x0 is None else [objective.x0]
    margin = 0.5 * objective.integrality  # so that an integer's ends are as likely as the rest
    low, high = bounds[:, 0] - margin, bounds[:, 1] + margin
    xs = np.random.default_rng(seed).uniform(low, high, (budget - len(first), len(bounds)))
    objective(np.vstack([*first, np.clip(xs, *bounds.T)]))


def trego_variant(
    objective: Objective, bounds: Array, budget: int, seed: int, **settings: Any
) -> Array:
    return run_variant(objective, bounds, budget, seed, trego.Settings(**settings))


def run_variant(
    objective: Objective, bounds: Array, budget: int, seed: int, settings: "trego.Settings"
) -> Array:
    if objective.batch > 1:
        return np.asarray(in_rounds(objective, bounds, seed, settings, objective.batch).x)
    result = trego.minimize(objective, bounds, budget, settings, seed, **described(objective))
    return np.asarray(result.x)


def in_rounds(
    objective: Objective, bounds: Array, seed: int, variant: "str | trego.Settings", size: int
) -> Any:
    optimizer = trego.Optimizer(bounds, variant, seed, **described(objective))
    while objective.remaining:
        xs = optimizer.ask(min(size, objective.remaining))
        for x, (value, gs) in zip(xs, answers_to(objective, xs), strict=True):
            optimizer.tell(x, value, gs if objective.outcome_constraints else None)
    return optimizer.result()


def described(objective: Objective) -> dict[str, Any]:
    """As keywords of the optimizer."""
    return {
        "x0": objective.x0,
        "integrality": objective.integrality,
        "noisy": objective.noisy,
        "outcome_constraints": objective.outcome_constraints,
    }
