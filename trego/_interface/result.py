"""What a run shows its user: scipy's `OptimizeResult`, in the user's own units and sign."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.statuses import FOUND, INFEASIBLE, NO_VALUE
from .._base.types import Array, Mask
from .._merit.assessment import Assessment
from .._merit.front_estimates import reported_front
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
    best, estimates, gs, feasible, error = assessment
    space, found = definition.space, best is not None
    fields: dict[str, Any] = {
        "x": space.point(history.xs[best] if found else np.full(len(space.bounds), np.nan)),
        "fun": definition.sign * float(estimates[best]) if found else math.nan,
    }
    fields |= _shared_fields(history, [] if best is None else [best], gs, feasible, definition)
    fields |= {"variant": variant, "fs": history.fs.copy()}
    if definition.outputs.maximize[0]:
        fields["maximize"] = True
    if definition.outputs.residuals:
        fields |= fit_fields(history, best, definition)
    if history.is_noisy:
        has_value = np.isfinite(history.values)
        fields["estimates"] = np.where(has_value, definition.sign * estimates, np.nan)
        fields["standard_error"] = error
    return _as_result(fields, definition)


def front_result_of(history: History, definition: Definition, variant: str) -> "OptimizeResult":
    places, estimates, errors, gs, feasible = reported_front(history)
    signs, places = definition.outputs.signs, places[np.lexsort(estimates[places].T[::-1])]
    fields: dict[str, Any] = {
        "x": definition.space.points(history.xs[places]),
        "fun": signs * estimates[places],
        "front": places,
    }
    fields |= _shared_fields(history, places.tolist(), gs, feasible, definition)
    fields |= {"variant": variant, "fs": signs * history.objectives}
    fields["maximize"] = definition.outputs.maximize
    if fields["success"]:
        fields["message"] = "The front so far."
    if history.is_noisy:
        fields["estimates"] = np.where(
            np.isfinite(history.values)[:, None], signs * estimates, np.nan
        )
        fields["standard_error"] = errors[places]
    return _as_result(fields, definition)


def _shared_fields(
    history: History, chosen: list[int], gs: Array, feasible: Mask, definition: Definition
) -> dict[str, Any]:
    status = NO_VALUE if not chosen else FOUND if feasible[chosen[0]] else INFEASIBLE
    message, phases = _MESSAGES[status], history.phases
    if not chosen and (has_value := np.isfinite(history.fs) & history.is_measured).any():
        broken = "constraints" if (has_value & history.is_inside).any() else "bounds"
        status, message = INFEASIBLE, f"Every point with a value breaks the {broken}."
    fields = {
        "nfev": len(history),
        "nit": phases.count("global") + phases.count("local"),
        "success": status == FOUND,
        "status": status,
        "message": message,
        "xs": definition.space.points(history.xs),
        "phases": np.array(phases, dtype=str),
        "radii": np.array(history.radii, dtype=float),
        "centres": np.array(history.centres, dtype=int),
    }
    if definition.outputs.constraints:
        fields["gs"], fields["feasible"] = history.gs.copy(), feasible.copy()
        fields["maxcv"] = max(float(gs[chosen].max()), 0.0) if chosen else math.nan
    return fields


def _as_result(fields: dict[str, Any], definition: Definition) -> "OptimizeResult":
    from scipy.optimize import OptimizeResult

    from .named_result import NamedResult

    return (NamedResult if definition.space.kinds else OptimizeResult)(**fields)
