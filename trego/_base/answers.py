"""What a function gives for a point: a value, and the constraints that it measures."""

import math
import reprlib
from typing import Any

import numpy as np

from .checks import numbers, one_number
from .types import Array

Answer = tuple[float, Array]


def checked_answer(name: str, value: Any, outcomes: Any, count: int) -> Answer:
    """Check and return a value and its `count` constraints, which a failure need not have."""
    number = one_number(name, value)
    if outcomes is None and not (count and math.isfinite(number)):
        return number, np.array([math.nan] * count)
    gs = np.empty(0) if outcomes is None else numbers("outcomes", outcomes).ravel()
    if len(gs) != count:
        raise ValueError(
            f"{name} must come with {count} outcomes, by outcome_constraints; "
            f"got {reprlib.repr(outcomes)}"
        )
    return number, gs


def returned_by(name: str, answer: Any, count: int) -> Answer:
    """Check what a function returned: a value, or (value, g) if it has `count` > 0 constraints."""
    if not count or not isinstance(answer, tuple | list):
        return checked_answer(name, answer, None, count)
    if len(answer) != 2:
        raise ValueError(f"{name} must be a pair (value, g); got {reprlib.repr(answer)}")
    return checked_answer(name, answer[0], answer[1], count)
