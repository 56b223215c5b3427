"""TREGO as a method of `scipy.optimize.minimize`."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, OptimizeResult

from .._base.types import Array
from .minimize import minimize


def scipy_method(
    fun: Callable[..., Any],
    x0: Array,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    callback: Callable[..., Any] | None = None,
    **options: Any,
) -> OptimizeResult:
    """Pass this as `method=`. `options` are arguments of `trego.minimize`; `maxfev` is `budget`."""
    if bounds is None:
        raise ValueError("bounds must be given, with a finite (low, high) for each variable")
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
    return minimize(lambda x: fun(x, *args), bounds, x0=x0, callback=_adapted(callback), **options)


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
