"""Each variable's values as plain floats, which are their codes.

A number is its own code. A value on a grid is coded by its count of steps, and a choice by its
place in the list. So the rest of the optimizer meets only real and whole numbers.
"""

import math
import reprlib
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .._base.checks import one_number
from .choice_index import ChoiceIndex
from .kinds import Categorical, Integer, Kind, Real

_SIMPLE_DENOMINATOR = 1000  # a step of 1/3 is taken as exactly that
_ROUNDING = 1e-7  # relative to a value, which may have been stored in single precision


class Coding:
    """The coding of a number, whose value is `offset + scale * code`."""

    offset, scale = 0.0, 1.0

    def __init__(self, low: float, high: float, *, is_whole: bool, is_log: bool) -> None:
        self.bounds, self.is_whole, self.is_log = (low, high), is_whole, is_log

    def value(self, code: float) -> Any:
        return int(code) if self.is_whole and code.is_integer() else code

    def code(self, label: str, value: Any) -> float:
        return one_number(label, value)

    def column(self, labels: Sequence[str], values: Sequence[Any]) -> list[float]:
        return [self.code(label, value) for label, value in zip(labels, values, strict=True)]


class GridCoding(Coding):
    def __init__(self, kind: Real | Integer) -> None:
        assert kind.step
        self._type = int if isinstance(kind, Integer) else float
        low, high, self._step = (_as_written(each) for each in (kind.low, kind.high, kind.step))
        # On a log scale, the code must be proportional to the value.
        first = round(low / self._step) if kind.log else 0
        self._origin = low - first * self._step
        self.offset, self.scale = float(self._origin), float(self._step)
        last = _snapped(float((high - self._origin) / self._step), 1e-9)
        super().__init__(first, last, is_whole=True, is_log=kind.log)

    def value(self, code: float) -> Any:
        if code.is_integer():
            return self._type(self._origin + int(code) * self._step)
        value = float(f"{self.offset + self.scale * code:.15g}")  # it was told off the grid
        return round(value) if self._type is int else value

    def code(self, label: str, value: Any) -> float:
        number = one_number(label, value)
        if not math.isfinite(number):
            return number
        if self._type is int and not number.is_integer():
            raise ValueError(f"{label} must be a whole number; got {number}")
        slack = 0.0 if self._type is int else min(_ROUNDING * abs(number) / self.scale + 1e-9, 0.01)
        return _snapped(float((_as_written(number) - self._origin) / self._step), slack)


class ChoiceCoding(Coding):
    def __init__(self, kind: Categorical) -> None:
        self._choices = kind.choices
        super().__init__(0, len(kind.choices) - 1, is_whole=True, is_log=False)

    def __getstate__(self) -> dict[str, object]:
        """Leave out the index, whose hashes hold in this process only."""
        return {name: value for name, value in vars(self).items() if name != "_index"}

    @cached_property
    def _index(self) -> ChoiceIndex:
        return ChoiceIndex(self._choices)

    def value(self, code: float) -> Any:
        return self._choices[int(code)]

    def code(self, label: str, value: Any) -> float:
        place = self._index.exactly(value)
        return self._only(label, value, self._index.readings(value) if place is None else [place])

    def column(self, labels: Sequence[str], values: Sequence[Any]) -> list[float]:
        """Code a table's column, in which a file may have made one choice look like another.

        It has not, if the column holds that other choice as it is.
        """
        exact = [self._index.exactly(value) for value in values]
        intact, codes = set(exact), []
        for label, value, place in zip(labels, values, exact, strict=True):
            places = [] if place is None else [place]
            if place is None or isinstance(value, str | int | float | np.generic):
                places += [p for p in self._index.readings(value) if not places or p not in intact]
            codes.append(self._only(label, value, places))
        return codes

    def _only(self, label: str, value: Any, places: list[int]) -> float:
        if len(places) == 1:
            return float(places[0])
        if not places:
            allowed = reprlib.repr(list(self._choices))
            raise ValueError(f"{label} must be one of {allowed}; got {reprlib.repr(value)}")
        one, other = (self._choices[place] for place in places[:2])
        raise ValueError(
            f"{label} is {reprlib.repr(value)}, which is ambiguous: it may be the choice {one!r} "
            f"or {other!r}. If they are text, read the file with dtype=str and "
            "keep_default_na=False; or else give the choices names that differ"
        )


def coding_of(kind: Kind) -> Coding:
    if isinstance(kind, Categorical):
        return ChoiceCoding(kind)
    is_whole = isinstance(kind, Integer)
    if kind.step == (1 if is_whole else None):
        return Coding(kind.low, kind.high, is_whole=is_whole, is_log=kind.log)
    return GridCoding(kind)


def _as_written(number: float) -> Fraction:
    """Return 1/10 for 0.1, so that three steps print as 0.3."""
    simple = Fraction(number).limit_denominator(_SIMPLE_DENOMINATOR)
    return simple if float(simple) == number else Fraction(repr(number))


def _snapped(code: float, slack: float) -> float:
    return float(round(code)) if abs(code - round(code)) <= slack else code
