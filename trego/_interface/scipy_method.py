"""TREGO as a method of `scipy.optimize.minimize`."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning

from .._base.types import Array
from .._problem.definition import Definition
from .minimize import minimize

_OPTIONS = inspect.signature(minimize).parameters.keys() - {"fun", "bounds", "x0", "args"}


def scipy_method(
    fun: Callable[..., Any],
    x0: Array,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> OptimizeResult:
    """Run TREGO as a method of `scipy.optimize.minimize`, given as `method=trego.scipy_method`.

    Args:
        fun: The function to minimize. It takes a one-dimensional array and returns a number.
        x0: The first point. If it is outside the bounds or the constraints, it is moved inside.
        args: Further arguments of `fun`, which follow the point.
        bounds: A finite (low, high) pair for each variable, or scipy's `Bounds`. It is required.
        callback: A function that is called after each evaluation. It gets the result so far if its
            only parameter is named `intermediate_result`, and otherwise the best point.
        **options: Other arguments of `trego.minimize`. `maxfev` stands for `budget`, and `disp`
            for `progress`. `jac`, `hess`, `hessp`, `tol` and `maxiter` are refused, and unknown
            options bring a warning.

    Returns:
        The result of `trego.minimize`.
    """
    if bounds is None:
        raise ValueError("bounds must be given, with a finite (low, high) for each variable")
    if isinstance(bounds, Mapping):
        raise ValueError(
            "bounds must be pairs, as scipy's points are arrays; or use trego.minimize"
        )
    if isinstance(bounds, Bounds):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2])
    for name in ("jac", "hess", "hessp", "tol"):
        if options.pop(name, None) is not None:
            raise ValueError(f"{name} must be left out: TREGO uses values alone, up to a budget")
    if "maxfev" in options:
        options.setdefault("budget", options.pop("maxfev"))
    level = options.pop("disp", None) or 0  # some of scipy's methods have levels of detail
    options.setdefault("progress", level > 0 if isinstance(level, int) else level)
    if "maxiter" in options:
        raise ValueError("maxiter must be left out: limit the evaluations with maxfev")
    if unknown := sorted(options.keys() - _OPTIONS):
        warnings.warn(
            f"Unknown solver options: {', '.join(unknown)}", OptimizeWarning, stacklevel=3
        )
    options = {name: value for name, value in options.items() if name in _OPTIONS}
    shaping = {
        name: options[name] for name in options.keys() & {"constraints", "integrality", "log_scale"}
    }
    definition = Definition(bounds, **shaping)
    x0 = definition.feasible_near(definition.space.coded("x0", x0))
    return minimize(
        fun, definition.bounds, x0=x0, args=args, callback=_adapted(callback), **options
    )


def _adapted(callback: Callable[..., Any] | None) -> Callable[[OptimizeResult], Any] | None:
    """Wrap a scipy callback, which takes the result or the best point by its parameter's name."""
    if callback is None:
        return None
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # a built-in with no signature
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)
