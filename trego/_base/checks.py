"""Checks of what callers pass in. An error names the argument, the value and what is allowed."""

import math
import reprlib
from numbers import Integral
from typing import Any

import numpy as np

from .types import Array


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
        return math.inf
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{name} must be one real number; got {reprlib.repr(value)}")


def numbers(name: str, value: Any) -> Array:
    try:
        if np.ma.is_masked(value):
            value = np.ma.filled(value.astype(float), np.nan)
        return np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of numbers; got {reprlib.repr(value)}") from None
