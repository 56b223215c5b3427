"""Checks of what callers pass in. An error names the argument, the value and what is allowed."""

import math
import reprlib
from collections.abc import Iterator, Set, ValuesView
from numbers import Integral
from typing import Any

import numpy as np

from .types import Array, Mask


def whole_number(name: str, value: Any, least: int, most: float = math.inf) -> int:
    integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not integral or not least <= value <= most:
        allowed = f"from {least} to {most}" if most < math.inf else f"of at least {least}"
        raise ValueError(f"{name} must be a whole number {allowed}; got {value!r}")
    return int(value)


def one_number(name: str, value: Any) -> float:
    if isinstance(value, float):
        return float(value)
    if np.ma.is_masked(value) and value.size == 1:
        return math.nan
    try:
        if not isinstance(value, str | bytes):
            item = np.asarray(value).item()
            if not isinstance(item, str | bytes):
                return float(item)
    except OverflowError:
        return math.inf if item > 0 else -math.inf
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be one real number; got {reprlib.repr(value)}")


def numbers(name: str, value: Any) -> Array:
    try:
        if isinstance(value, np.ma.MaskedArray):
            value = np.ma.filled(value.astype(float), np.nan)
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of numbers; got {reprlib.repr(value)}") from None


def truth(name: str, value: Any) -> bool:
    if not isinstance(value, Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be true or false; got {reprlib.repr(value)}")
    return bool(value)


def flags(name: str, value: Any, size: int) -> Mask:
    """Return a truth value for each of `size` variables, given one for each or one for all."""
    given = numbers(name, False if value is None else _listed(value))
    if given.shape not in ((), (1,), (size,)) or not np.isin(given, (0, 1)).all():
        raise ValueError(
            f"{name} must be true or false for each of {size} variables; got {reprlib.repr(value)}"
        )
    return np.broadcast_to(given, size).astype(bool)


def box(bounds: Any) -> Array:
    """Return a finite (low, high) row for each variable, from pairs or from scipy's `Bounds`."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    bounds = _listed(bounds)
    for i, pair in enumerate(bounds if isinstance(bounds, list | tuple) else ()):
        if isinstance(pair, range | Set):
            raise ValueError(
                f"bounds[{i}] must be a (low, high) pair, and {reprlib.repr(pair)} is no interval; "
                "for whole numbers use integrality, or a name with trego.Integer or Categorical"
            )
    pairs = numbers("bounds", bounds)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ValueError(
            f"bounds must be a (low, high) pair for each variable; got shape {pairs.shape}"
        )
    with np.errstate(all="ignore"):
        widths = pairs[:, 1] - pairs[:, 0]
    if (is_wrong := ~(np.isfinite(widths) & (widths >= 0))).any():
        i = int(is_wrong.argmax())
        pair = tuple(pairs[i].tolist())
        raise ValueError(f"bounds[{i}] must be finite, with low <= high; got {pair}")
    return pairs


def _listed(value: Any) -> Any:
    """Turn a zip, a generator or a dict's values into a list, as numpy would see one object."""
    return list(value) if isinstance(value, Iterator | ValuesView) else value
