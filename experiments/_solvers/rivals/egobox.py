"""egobox's TREGO."""

from typing import Any

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import Feature, Rival, restarting


def egobox_trego(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    import egobox

    design_size = 2 * len(bounds) + 4
    variables: list[Any] = bounds.tolist()
    if objective.integrality.any():
        types = [egobox.XType.INT if each else egobox.XType.FLOAT for each in objective.integrality]
        variables = list(map(egobox.XSpec, types, variables))

    def outcomes(x: Array) -> Array:
        # egobox logs an exception and goes on, so points past the budget get a filler instead.
        if not objective.remaining:
            return np.full(1 + objective.outcome_constraints, max(objective.fs))
        return np.hstack(objective.outcomes_at([x])[0])

    def search(_: Array, start_seed: int) -> None:
        design: dict[str, Any] = {"n_doe": design_size}
        if objective.x0 is not None and not objective.fs:
            others = egobox.lhs(variables, design_size - 1, seed=start_seed)
            design = {"x_doe": np.vstack([objective.x0, others])}
        egor = egobox.Egor(
            variables,
            gp_config=egobox.GpConfig(corr_spec=egobox.CorrelationSpec.MATERN52),
            n_cstr=objective.outcome_constraints,
            infill_optimizer=egobox.InfillOptimizer.SLSQP,
            trego=True,
            **design,
        )
        iterations = max(objective.remaining - design_size, 0)
        egor.minimize(
            lambda xs: np.array([*map(outcomes, xs)]), max_iters=iterations, seed=start_seed
        )

    restarting(search, objective, bounds, seed, first=None)


RIVAL = Rival(egobox_trego, {"egobox": "egobox"}, {Feature.INTEGERS, Feature.CONSTRAINTS})
