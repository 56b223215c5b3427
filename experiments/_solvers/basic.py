"""Random search, and the TREGO variants as solvers."""

from contextlib import suppress
from typing import Any

import numpy as np

import trego

from .._trego import Array, SpaceExhaustedError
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
    if objective.batch > 1 or objective.categorical.any():
        return in_rounds(objective, bounds, seed, settings, objective.batch)
    result = trego.minimize(objective, bounds, budget, settings, seed, **_described(objective))
    return np.asarray(result.x)


def in_rounds(
    objective: Objective, bounds: Array, seed: int, variant: "str | trego.Settings", size: int
) -> Array:
    """Run a variant with `size` points a round, and return its best point.

    The variables are given names, since only named variables can be categorical.
    """
    space = {f"x{i}": _variable(objective, i, *pair) for i, pair in enumerate(bounds.tolist())}
    x0 = None if objective.x0 is None else dict(zip(space, objective.x0, strict=True))
    options: dict[str, Any] = _described(objective) | {"x0": x0, "integrality": False}
    optimizer = trego.Optimizer(space, variant, seed, **options)
    with suppress(SpaceExhaustedError):
        while objective.remaining:
            points = optimizer.ask(min(size, objective.remaining))
            answers = answers_to(objective, [list(point.values()) for point in points])
            for point, (value, gs) in zip(points, answers, strict=True):
                optimizer.tell(point, value, gs if objective.outcome_constraints else None)
    return np.array(list(optimizer.result().x.values()), float)


def _variable(objective: Objective, place: int, low: float, high: float) -> Any:
    if objective.categorical[place]:
        return trego.Categorical(range(int(high) + 1))
    return trego.Integer(int(low), int(high)) if objective.integrality[place] else (low, high)


def _described(objective: Objective) -> dict[str, Any]:
    """Return the problem as keywords of the optimizer."""
    return {
        "x0": objective.x0,
        "integrality": objective.integrality,
        "noisy": objective.noisy,
        "outcome_constraints": objective.outcome_constraints,
    }
