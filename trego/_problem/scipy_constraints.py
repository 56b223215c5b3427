"""Read scipy's kinds of constraints, as inequalities and linear equalities."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._base.types import Array
from .equalities import Equalities
from .space import Space

_GRID_ROUNDING = 1e-14  # points of a grid lie right on an edge, and 0.1 + 0.2 must pass for 0.3
_PROBES = 4  # of an equality that is given as a function, to see that it is linear


@dataclass(frozen=True)
class Inequalities:
    function: Callable[[Array], Any]
    lower: Array
    upper: Array

    def margins(self, xs: Array) -> Array:
        # Point by point, so that rounding agrees with the user's own A @ x.
        values = _values(self.function, xs)
        lower, upper = _limits(self.lower, self.upper, values.shape[1])
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        return np.hstack(
            [values[:, has_lower] - lower[has_lower], upper[has_upper] - values[:, has_upper]]
        )


def read_constraints(given: Any, space: Space) -> tuple[list[Inequalities], Equalities]:
    """Return the inequalities and the equalities, both as constraints on the codes.

    A function of the user's still gets each point in the user's own form.
    """
    bounds = space.bounds
    inequalities, rows, right = [], [np.empty((0, len(bounds)))], [np.empty(0)]
    for each in given if isinstance(given, list | tuple) else [given]:
        if each is None:
            continue
        function, matrix, lower, upper = _parts(each, space)
        is_equal = (lower == upper) & np.isfinite(lower)
        if not ((lower < upper) | is_equal).all():
            raise ValueError(f"constraints must have lb <= ub; got {lower} and {upper}")
        if is_equal.any():
            if matrix is None:
                matrix, offsets = _linear_form(function, space, lower, upper)
            else:
                matrix, offsets = space.on_codes(matrix)
            is_equal = np.equal(*_limits(lower, upper, len(matrix)))
            _refuse_categories(matrix[is_equal], space, "an equality")
            rows.append(matrix[is_equal])
            right.append((lower - offsets + np.zeros(len(matrix)))[is_equal])
            lower, upper = np.where(is_equal, -np.inf, lower), np.where(is_equal, np.inf, upper)
        if not is_equal.all():
            room = _GRID_ROUNDING * space.largest_on_grid
            inequalities.append(Inequalities(function, lower - room, upper + room))
    matrix = np.vstack(rows)
    slack = 1e-14 * np.abs(matrix) @ np.abs(bounds).max(axis=1)
    return inequalities, Equalities(matrix, np.concatenate(right), slack)


def _parts(given: Any, space: Space) -> tuple[Callable[[Array], Any], Array | None, Array, Array]:
    """Return a constraint's function, its matrix if it is known to be linear, and its limits."""
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    if isinstance(given, dict) and given.get("type") in ("ineq", "eq"):
        function = partial(_call, given["fun"], given.get("args", ()))
        given = NonlinearConstraint(function, 0, np.inf if given["type"] == "ineq" else 0)
    if not isinstance(given, LinearConstraint | NonlinearConstraint):
        raise ValueError(
            f"constraints must be scipy's LinearConstraint or NonlinearConstraint; got {given!r}"
        )
    lower, upper = np.asarray(given.lb, float), np.asarray(given.ub, float)
    if isinstance(given, NonlinearConstraint):
        return _composed(given.fun, space, space.point), None, lower, upper
    stored: Any = given.A  # dense or sparse
    if stored.shape[1] != (variables := len(space.bounds)):
        raise ValueError(f"constraints: A must have {variables} columns; got {stored.shape}")
    matrix = np.asarray(stored.toarray() if hasattr(stored, "toarray") else stored, np.float64)
    _refuse_categories(matrix, space, "a LinearConstraint")
    return (
        _composed(partial(operator.matmul, stored), space, space.numbers_of),
        matrix,
        lower,
        upper,
    )


def _refuse_categories(matrix: Array, space: Space, what: str) -> None:
    if (is_used := space.is_category & matrix.any(axis=0)).any():
        name = [*space.kinds][is_used.argmax()]
        raise ValueError(f"constraints: {what} cannot depend on the category {name!r}")


def _composed(
    function: Callable[[Any], Any], space: Space, decode: Callable[[Array], Any]
) -> Callable[[Array], Any]:
    return partial(_of_decoded, function, decode) if space.kinds else function


def _of_decoded(function: Callable[[Any], Any], decode: Callable[[Array], Any], x: Array) -> Any:
    return function(decode(x))


def _call(function: Callable[..., Any], arguments: Any, x: Array) -> Any:
    return function(x, *arguments)


def _values(function: Callable[[Array], Any], xs: Array) -> Array:
    return np.array([np.ravel(function(x.copy())) for x in xs], float)


def _limits(lower: Array, upper: Array, count: int) -> tuple[Array, Array]:
    try:
        return np.broadcast_to(lower, count), np.broadcast_to(upper, count)
    except ValueError:
        raise ValueError(f"constraints: {count} values, but limits of size {lower.size}") from None


def _linear_form(
    function: Callable[[Array], Any], space: Space, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """Return the matrix and the offsets of a function whose equalities are linear over the box."""
    low, widths = space.bounds[:, 0], np.ptp(space.bounds, axis=1)
    offsets = widths * np.random.default_rng(0).random((_PROBES, len(low)))
    if space.kinds:  # with named variables, the function may rely on getting whole numbers
        widths, offsets = (np.where(space.is_whole, np.floor(v), v) for v in (widths, offsets))
    probes = low + offsets
    values = _values(function, np.vstack([low, low + np.diag(widths), probes]))
    with np.errstate(all="ignore"):
        matrix = (values[1:-_PROBES] - values[0]).T / np.where(widths > 0, widths, 1.0)
        offsets = values[0] - matrix @ low
        misses = np.abs(probes @ matrix.T + offsets - values[-_PROBES:]).max(axis=0)
    is_linear = misses <= 1e-10 * np.abs(values).max(axis=0)
    if not is_linear[np.equal(*_limits(lower, upper, len(matrix)))].all():
        raise ValueError(
            "constraints: an equality must be linear; "
            "solve this one for a variable, or allow it a band, with lb < ub"
        )
    return matrix, offsets
