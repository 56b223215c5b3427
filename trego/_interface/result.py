"""What a run shows its user: scipy's `OptimizeResult`, in the user's own units and sign."""

import math
from typing import TYPE_CHECKING

import numpy as np

from .._problem.definition import Definition
from .._problem.history import History

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

FOUND, NO_VALUE, INFEASIBLE, INTERRUPTED = range(4)  # the statuses
_MESSAGES = {
    FOUND: "The best point so far.",
    NO_VALUE: "No evaluation gave a finite value.",
    INFEASIBLE: "No point was feasible; x is the one with the least violation.",
}


def result_of(history: History, best: int | None, definition: Definition) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    feasible, phases, found = history.is_feasible, history.phases, best is not None
    status = FOUND if feasible.any() else INFEASIBLE if found else NO_VALUE
    result = OptimizeResult(
        x=history.xs[best].copy() if found else np.full(len(definition.bounds), np.nan),
        fun=definition.sign * float(history.estimates[best]) if found else math.nan,
        nfev=len(history),
        nit=phases.count("global") + phases.count("local"),
        success=status == FOUND,
        status=status,
        message=_MESSAGES[status],
        xs=history.xs.copy(),
        fs=history.fs.copy(),
        phases=np.array(phases, dtype=str),
        radii=np.array(history.radii, dtype=float),
        centres=np.array(history.centres, dtype=int),
    )
    if definition.maximize:
        result.maximize = True
    if definition.outcome_constraints:
        result.gs, result.feasible = history.gs.copy(), feasible
        result.maxcv = max(float(history.gs[best].max()), 0.0) if found else math.nan
    if definition.noisy:
        result.estimates = np.where(
            np.isfinite(history.values), definition.sign * history.estimates, np.nan
        )
        beliefs = history.beliefs
        result.standard_error = float(beliefs.safe_errors[best]) if beliefs and found else math.nan
    return result
