"""A problem as plain data, and what one call of its function gives."""

import math
import reprlib
from collections.abc import Sequence, Sized
from contextlib import suppress
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from msgspec import Struct

from .._base.checks import numbers, one_number
from .._base.limits import MAX_RESIDUALS
from .._base.types import Array

_HOPELESS = 5  # calls
NO_RESIDUALS = np.empty(0)


class Outcome(NamedTuple):
    """What one call gave. Each value is to be minimized, so a maximized one is negated."""

    values: Array  # one for each objective; not finite if the call failed
    constraints: Array
    residuals: Array = NO_RESIDUALS  # whose sum of squares is the value; a failed call has none


class Failure(Outcome):
    """The outcome of a call that said why it failed."""

    reason: str


class FailedCall(float):
    """The NaN that a program's failed call returns."""

    reason: str

    def __new__(cls, reason: str) -> "FailedCall":
        call = super().__new__(cls, math.nan)
        call.reason = reason
        return call


def require_hope(reasons: Sequence[str]) -> None:
    """Stop a run whose calls have all failed so far, for these reasons, if they are several."""
    if len(reasons) >= _HOPELESS:
        raise RuntimeError(f"the first {len(reasons)} calls all failed. In the last, {reasons[-1]}")


class Outputs(Struct, frozen=True, dict=True):
    """What a problem's function returns."""

    maximize: tuple[bool, ...] = (False,)  # the direction of each objective
    constraints: int = 0
    residuals: bool = False  # whether it returns a vector, whose sum of squares is the value

    @property
    def objectives(self) -> int:
        return len(self.maximize)

    @cached_property
    def signs(self) -> Array:
        """The factors that turn the user's values into minimized ones, and back."""
        return np.where(self.maximize, -1.0, 1.0)

    def outcome_of(self, answer: Any, name: str) -> Outcome:
        """Check what the function returned. `name` is what an error calls the value."""
        if isinstance(answer, FailedCall):
            failure = Failure(*self.failure())
            failure.reason = answer.reason
            return failure
        if not self.constraints or not isinstance(answer, tuple | list):
            return self.told(answer, None, name)
        if len(answer) != 2:
            raise ValueError(f"{name} must be a pair (value, g); got {reprlib.repr(answer)}")
        return self.told(answer[0], answer[1], name)

    def told(self, value: Any, outcomes: Any, name: str) -> Outcome:
        """Check a value and its measured constraints, which a failure need not have."""
        if self.objectives > 1:
            values, residuals = self.signs * _several(value, name, self.objectives), NO_RESIDUALS
        else:
            number, residuals = _squared(value, name) if self.residuals else _plain(value, name)
            values = self.signs * number
        if outcomes is None and not (self.constraints and np.isfinite(values).all()):
            return Outcome(values, np.array([math.nan] * self.constraints), residuals)
        gs = np.empty(0) if outcomes is None else numbers("outcomes", outcomes).ravel()
        if len(gs) != self.constraints:
            raise ValueError(
                f"{name} must come with {self.constraints} outcomes, by outcome_constraints; "
                f"got {reprlib.repr(outcomes)}"
            )
        return Outcome(values, gs, residuals)

    def shown(self, values: Array) -> float | list[float]:
        """Return minimized values as the user gave them, for a message."""
        own: list[float] = (self.signs * values).tolist()
        return own if self.objectives > 1 else own[0]

    def failure(self) -> Outcome:
        return Outcome(np.full(self.objectives, np.nan), np.full(self.constraints, np.nan))


def _plain(value: Any, name: str) -> tuple[float, Array]:
    try:
        return one_number(name, value), NO_RESIDUALS
    except ValueError as error:
        if isinstance(value, str | bytes) or not isinstance(value, Sized):
            raise
        raise ValueError(
            f"{error}. For a vector, set residuals=True to minimize its sum of squares, or "
            "objectives to its length to trade its values against each other"
        ) from None


def _several(value: Any, name: str, count: int) -> Array:
    """Return a value for each objective. A lone NaN or infinity stands for a failure of all."""
    is_listed = isinstance(value, tuple | list) or np.ndim(value) > 0
    with suppress(ValueError):
        entries = value if isinstance(value, tuple | list) else np.ma.ravel(value)
        given = np.array([one_number(name, each) for each in (entries if is_listed else [value])])
        if len(given) == count:
            return given
        if len(given) == 1 and not np.isfinite(given[0]):
            return np.full(count, np.nan)
    raise ValueError(
        f"{name} must be {count} real numbers, as objectives={count}; got {reprlib.repr(value)}"
    )


def _squared(value: Any, name: str) -> tuple[float, Array]:
    """Return the sum of squares, and the residuals if it is finite. Those are shared, so frozen."""
    if np.asarray(value, None if hasattr(value, "dtype") else object).dtype.kind == "c":
        raise ValueError(f"{name} must be real; join the residuals' real and imaginary parts")
    given = numbers(name, value)
    if value is None or not given.size or (not given.ndim and np.isfinite(given)):
        raise ValueError(
            f"{name} must be the vector of residuals, and not their sum of squares; "
            f"got {reprlib.repr(value)}"
        )
    if given.size > MAX_RESIDUALS:
        raise ValueError(
            f"{name} may have at most {MAX_RESIDUALS:,} residuals; got {given.size:,}. "
            "Average neighbouring ones, or return a sample"
        )
    residuals = given.ravel()
    residuals.flags.writeable = False
    with np.errstate(over="ignore", invalid="ignore"):
        total = float(np.square(residuals).sum())
    return total, residuals if math.isfinite(total) else NO_RESIDUALS


def require_same_length(residuals: Array, earlier: int) -> None:
    if earlier and len(residuals) not in (0, earlier):
        raise ValueError(
            f"every call must give as many residuals as the first, which gave {earlier}; got "
            f"{len(residuals)}. If a call fails, return NaN"
        )


class NamedVariable(Struct, frozen=True, omit_defaults=True):
    """A `Real`, an `Integer` or a `Categorical`, whose choices are kept as their reprs."""

    name: str
    kind: Literal["real", "integer", "categorical"]
    low: int | float | None = None
    high: int | float | None = None
    log: bool = False
    step: int | float | None = None
    choices: tuple[str, ...] = ()


class ProblemSpec(Struct, frozen=True, kw_only=True):
    """All that defines a problem, but for its code.

    `bounds`, `x0`, `integrality` and `log_scale` have an entry for each variable. They are in
    codes: a number is its own code, steps are counted, and choices are numbered from 0.
    """

    name: str = ""
    bounds: tuple[tuple[float, float], ...]
    x0: tuple[float, ...] | None = None
    integrality: tuple[bool, ...]
    log_scale: tuple[bool, ...]
    variables: tuple[NamedVariable, ...] = ()  # empty if the variables have no names
    outputs: Outputs = Outputs()
    noisy: bool | None = False  # None if that is not known

    @property
    def dimension(self) -> int:
        return len(self.bounds)

    @property
    def categorical(self) -> tuple[bool, ...]:
        """For each variable, whether it is an integer that only numbers some choices."""
        return tuple(bool(each.choices) for each in self.variables) or (False,) * self.dimension
