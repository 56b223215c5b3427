"""The TREGO variants as solvers."""

from contextlib import suppress
from typing import Any

import numpy as np

import trego
from trego._base.limits import SpaceExhaustedError
from trego._base.types import Array
from trego._records.run import RunRecord
from trego._variants.names import models_residuals

from .objective import Objective


def run_variant(
    objective: Objective, bounds: Array, budget: int, seed: int, settings: "trego.Settings"
) -> Array | None:
    options: Any = {"noisy": objective.noisy, "outcome_constraints": objective.outcome_constraints}
    options["objectives"] = objective.objectives
    options["residuals"] = with_residuals = bool(objective.residuals) and models_residuals(settings)
    if objective.batch == 1 and not objective.categorical.any():
        options |= {"x0": objective.x0, "integrality": objective.integrality}
        function = objective.residuals if objective.residuals and with_residuals else objective
        result = trego.minimize(function, bounds, budget, settings, seed, **options)
        return None if objective.objectives > 1 else np.asarray(result.x)
    # The variables get names, since only named variables can be categorical.
    space = {f"x{i}": _variable(objective, i, *pair) for i, pair in enumerate(bounds.tolist())}
    x0 = None if objective.x0 is None else dict(zip(space, objective.x0, strict=True))
    optimizer = trego.Optimizer(space, settings, seed, x0=x0, **options)
    with suppress(SpaceExhaustedError):
        while objective.remaining:
            points = optimizer.ask(min(objective.batch, objective.remaining))
            outcomes = objective.outcomes_at([list(point.values()) for point in points])
            for point, outcome in zip(points, outcomes, strict=True):
                value = (
                    objective.residuals_of(outcome)
                    if with_residuals
                    else objective.value_of(outcome)
                )
                optimizer.tell(point, value, outcome.constraints)
    if objective.objectives > 1:  # a front is no point to recommend
        return None
    return np.array(list(optimizer.result().x.values()), float)


def is_plain(run: RunRecord) -> bool:
    """Return whether a run met no noise, constraint, failure or anything like a penalty."""
    from trego._gp.values import ordinary

    assert run.evaluations and run.job and run.job.problem
    values = run.evaluations.values[:, 0].copy()
    if run.job.problem.noisy or run.evaluations.constraints.size:
        return False
    return all(ordinary(values[:count]).all() for count in range(1, len(values) + 1))


def _variable(objective: Objective, place: int, low: float, high: float) -> Any:
    if objective.categorical[place]:
        return trego.Categorical(range(int(high) + 1))
    return trego.Integer(int(low), int(high)) if objective.integrality[place] else (low, high)
