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
    """Pass this as `method=`. `options` are arguments of `trego.minimize`; `maxfev` is `budget`.

    An `x0` outside the bounds or the constraints is moved inside.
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
    for scipy_name, our_name in (("maxfev", "budget"), ("disp", "progress")):
        if scipy_name in options:
            options.setdefault(our_name, options.pop(scipy_name))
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
    """scipy gives a callback the result or the best point, by the name of its parameter."""
    if callback is None:
        return None
    try:
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}
    except ValueError:  # a built-in with no signature
        wants_result = False
    if wants_result:
        return lambda result: callback(intermediate_result=result)
    return lambda result: callback(result.x)
