"""What a result says of a least-squares fit: its Jacobian, and its parameters' standard errors."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._base.threads import one_blas_thread
from .._base.types import Array, Mask
from .._models.local_residuals import settled_fit
from .._problem.definition import Definition
from .._problem.history import History
from .._problem.variables import Variables
from .._variants.fit.sample import sample_near

_DIFFERENCE_STEP = 1e-7
_OFF_MINIMUM = 0.3  # standard errors
_EXACT = 1e-7  # of the ranges: a perfect fit has converged once its next step is this short
_SLOPE_ERROR = 0.25  # relative, in the direction where it is largest
_ALIKE = 0.8  # the correlation of each residual with the next
_SINGULAR = 1e-9
_WIDEST = 0.25  # of a variable's range, for one standard error
_UNDETERMINED = "the data do not determine {} within its bounds"


class _UntrustedError(Exception):
    """Why there are no standard errors."""


class _Linear(NamedTuple):
    """The residuals near the best point, in the cube's real variables and in the unit given."""

    value: Array
    jacobian: Array
    errors: Array  # the Jacobian's error along u has the size |u @ errors|
    unit: float


def fit_fields(history: History, best: int | None, definition: Definition) -> dict[str, Any]:
    variables, count = definition.variables, history.residual_count
    failed, size = np.full(count, np.nan), len(variables.bounds)
    fields: dict[str, Any] = {
        "residuals": failed.copy() if best is None else history.residuals[best].copy(),
        "rs": [row if len(row) else failed for row in history.residuals],
        "jac": np.full((count, size), np.nan),
        "covariance": None,
        "parameter_errors": None,
    }
    try:
        if best is None:
            raise _UntrustedError("no evaluation gave residuals")
        with one_blas_thread():
            linear = _linearized(history, best, ~variables.whole)
            to_user = _derivatives(variables, history.points[best])
            is_held = np.asarray(~to_user.any(axis=1))
            jacobian = linear.unit * linear.jacobian @ _left_inverse(to_user)
            fields["jac"] = np.where(is_held, np.nan, jacobian)
            in_cube = _covariance(linear, history, best, definition, to_user)
    except _UntrustedError as reason:
        return fields | {"errors_message": f"There are no standard errors, as {reason}."}
    covariance = np.where(is_held | is_held[:, None], np.nan, to_user @ in_cube @ to_user.T)
    errors, names = np.sqrt(covariance.diagonal()), definition.space.kinds
    return fields | {
        "covariance": covariance,
        "parameter_errors": dict(zip(names, errors.tolist(), strict=True)) if names else errors,
        "errors_message": "The standard errors assume a true model, and independent measurements "
        "of equal variance.",
    }


def _linearized(history: History, best: int, is_real: Mask) -> _Linear:
    if not is_real.any():
        raise _UntrustedError("no variable is real")
    is_usable = history.ordinary_like(best)
    identity = np.eye(len(is_real))
    sample = sample_near(history, np.flatnonzero(is_usable), best, identity, is_smoothed=True)
    if not sample or len(sample.offsets) < len(is_real):
        raise _UntrustedError("too few points have been evaluated")
    fit = settled_fit(sample.offsets, sample.rows)
    has_freedom = len(sample.offsets) > len(is_real) + 1
    errors = fit.doubts[is_real] * (math.sqrt(fit.variance) if has_freedom else 1e100)
    return _Linear(fit.series.value, fit.series.slopes[is_real].T, errors, sample.unit)


def _derivatives(variables: Variables, point: Array) -> Array:
    """Return the derivatives of x along the cube's real axes, a column for each."""
    steps = _DIFFERENCE_STEP * np.eye(len(point))[~variables.whole]
    above, below = np.minimum(point + steps, 1), np.maximum(point - steps, 0)
    changes = variables.to_user(above) - variables.to_user(below)
    return np.asarray(changes.T / (above - below).sum(axis=1))


def _left_inverse(matrix: Array) -> Array:
    sizes = np.abs(matrix).max(axis=1) + 1e-300  # the variables may be in any units
    return np.asarray(
        np.linalg.pinv(matrix / sizes[:, None]) * np.where(matrix.any(axis=1), 1 / sizes, 0)
    )


def _covariance(
    linear: _Linear, history: History, best: int, definition: Definition, to_user: Array
) -> Array:
    """Return s^2 (J^T J)^-1, after making sure that it means what users take it to mean."""
    (count, size), value = linear.jacobian.shape, linear.value
    if count <= size:
        raise _UntrustedError(f"they need more residuals than the {size} real variables")
    basis, strengths, directions = np.linalg.svd(linear.jacobian, full_matrices=False)
    strengths = np.maximum(strengths, 1e-100)
    spans = directions.T / strengths  # each moves the residuals by 1
    variance = float(value @ value) / (count - size)

    def name_along(direction: Array) -> str:
        axis = int(np.abs(direction).argmax())
        place = int(
            np.abs(to_user[:, axis] / (np.ptp(definition.bounds, axis=1) + 1e-300)).argmax()
        )
        return repr([*definition.space.kinds][place]) if definition.space.kinds else f"x[{place}]"

    way = -spans @ (along := basis.T @ value)
    least_variance = (value @ value - along @ along) / (count - size)
    if strengths[-1] < _SINGULAR * strengths[0]:
        raise _UntrustedError(_UNDETERMINED.format(name_along(directions[-1])))
    if (widths := least_variance * (spans * spans).sum(axis=1)).max() > _WIDEST**2:
        raise _UntrustedError(_UNDETERMINED.format(name_along(widths)))
    if along @ along > _OFF_MINIMUM**2 * variance and np.abs(way).max() > _EXACT:
        raise _UntrustedError(_why_off_minimum(history, best, definition, way))
    covariance: Array = variance * spans @ spans.T
    is_exact = covariance.diagonal().max() < _EXACT**2
    if not is_exact and value[1:] @ value[:-1] > max(_ALIKE, 4 / count**0.5) * (value @ value):
        raise _UntrustedError(
            "neighbouring residuals are too alike to be independent errors; the model may not fit "
            "the data, or a better minimum may lie elsewhere"
        )
    if np.linalg.norm(spans.T @ linear.errors, 2) > _SLOPE_ERROR:
        raise _UntrustedError(
            "the Jacobian is too uncertain; more calls may help, unless some variables can make "
            "up for each other"
        )
    return covariance


def _why_off_minimum(history: History, best: int, definition: Definition, way: Array) -> str:
    ahead = history.points[best].copy()
    ahead[~definition.variables.whole] += 1e-2 * way
    is_allowed = (np.abs(ahead - 0.5) <= 0.5).all() and definition.constraints.allow(ahead[None])[0]
    if not is_allowed:
        return "a bound or a constraint holds the fit away from its minimum"
    is_constrained = definition.outputs.constraints
    return f"the fit has not converged{', or a constraint holds it' if is_constrained else ''}"
