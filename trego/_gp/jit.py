"""Compile with numba. A function that Python calls is cached for the types that it declares."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def compiled(function: F) -> F:
    return _cached(function, _jit(function))


def exact(function: F) -> F:
    """Compile without fast math, for code that meets NaN and infinity or must round like numpy."""
    return _cached(function, _jit(function, fastmath=False))


def inner(function: F) -> F:
    """Compile a function that only compiled code calls. Its callers' files hold its code."""
    return cast(F, _jit(function, no_cpython_wrapper=True))


def borrowing(function: F) -> F:
    """Like `inner`, for code that makes no array. It is spared the cost of counting references."""
    return cast(F, _jit(function, no_cpython_wrapper=True, _nrt=False))


def _jit(function: F, **options: bool) -> Any:
    usual = {"fastmath": {"reassoc", "contract", "nsz", "arcp"}, "no_cfunc_wrapper": True}
    return numba.njit(function, error_model="numpy", **usual | options)


def _cached(function: F, dispatcher: Any) -> F:
    dispatcher._cache = KernelCache(function)
    return cast(F, dispatcher)
