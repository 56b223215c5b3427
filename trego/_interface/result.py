"""What a run shows its user: scipy's `OptimizeResult`, in the user's own units and sign."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.statuses import FOUND, INFEASIBLE, NO_VALUE
from .._merit.assessment import Assessment
from .._problem.definition import Definition
from .._problem.history import History
from .fit_result import fit_fields

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_MESSAGES = {
    FOUND: "The best point so far.",
    NO_VALUE: "No evaluation gave a finite value.",
    INFEASIBLE: "No point was feasible; x is the one with the least violation.",
}


def result_of(
    history: History, assessment: Assessment, definition: Definition, variant: str
) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    from .named_result import NamedResult

    best, estimates, gs, feasible, error = assessment
    space, phases, found = definition.space, history.phases, best is not None
    status = NO_VALUE if not found else FOUND if feasible[best] else INFEASIBLE
    message = _MESSAGES[status]
    if not found and (has_value := np.isfinite(history.fs) & history.is_measured).any():
        broken = "constraints" if (has_value & history.is_inside).any() else "bounds"
        status, message = INFEASIBLE, f"Every point with a value breaks the {broken}."
    fields: dict[str, Any] = {
        "x": space.point(history.xs[best] if found else np.full(len(space.bounds), np.nan)),
        "fun": definition.sign * float(estimates[best]) if found else math.nan,
        "nfev": len(history),
        "nit": phases.count("global") + phases.count("local"),
        "success": status == FOUND,
        "status": status,
        "message": message,
        "variant": variant,
        "xs": space.points(history.xs),
        "fs": history.fs.copy(),
        "phases": np.array(phases, dtype=str),
        "radii": np.array(history.radii, dtype=float),
        "centres": np.array(history.centres, dtype=int),
    }
    if definition.outputs.maximize[0]:
        fields["maximize"] = True
    if definition.outputs.constraints:
        fields["gs"], fields["feasible"] = history.gs.copy(), feasible.copy()
        fields["maxcv"] = max(float(gs[best].max()), 0.0) if found else math.nan
    if definition.outputs.residuals:
        fields |= fit_fields(history, best, definition)
    if history.is_noisy:
        has_value = np.isfinite(history.values)
        fields["estimates"] = np.where(has_value, definition.sign * estimates, np.nan)
        fields["standard_error"] = error
    return (NamedResult if space.kinds else OptimizeResult)(**fields)
