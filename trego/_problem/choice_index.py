"""Find which choice a value stands for, even if a table has changed its type.

A CSV file may turn 3 into "3", "3" into 3.0, and None into NaN.
"""

import pprint
from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

# The texts that pandas reads as a missing value.
MISSING = {
    "", "#N/A", "#N/A N/A", "#NA", "-1.#IND", "-1.#QNAN", "-NaN", "-nan", "1.#IND", "1.#QNAN",
    "<NA>", "N/A", "NA", "NULL", "NaN", "None", "n/a", "nan", "null",
}  # fmt: skip


class ChoiceIndex:
    def __init__(self, choices: Sequence[Any]) -> None:
        self._choices, self._by_id = choices, {id(each): i for i, each in enumerate(choices)}
        self._by_value: dict[Hashable, list[int]] = defaultdict(list)
        for place, choice in enumerate(choices):
            self._by_value[_bucket(choice)].append(place)

    def exactly(self, value: Any) -> int | None:
        """Return the place of the first choice that has this type and value."""
        value = value.item() if isinstance(value, np.generic) else value
        alike = self._by_value.get(_bucket(value), ())
        found = (place for place in alike if are_equal(self._choices[place], value))
        return next(found, self._by_id.get(id(value)))

    def readings(self, value: Any) -> list[int]:
        """Return the places of the choices that a file may have turned into this value."""
        if isinstance(value, str) and value in self._by_text:
            return self._by_text[value]
        if found := self._by_reading.get(_as_read(value)):
            return found
        return [place for place, choice in enumerate(self._choices) if are_equal(choice, value)][:1]

    @cached_property
    def _by_text(self) -> dict[str, list[int]]:
        places = defaultdict(list)
        for place, choice in enumerate(self._choices):
            places["" if choice is None else str(choice)].append(place)
        return places

    @cached_property
    def _by_reading(self) -> dict[Hashable, list[int]]:
        places = defaultdict(list)
        for place, choice in enumerate(self._choices):
            places[_as_read(choice)].append(place)
        return places


def are_equal(one: Any, other: Any) -> bool:
    """Compare any two objects, even arrays."""
    if one is other:
        return True
    if isinstance(one, np.ndarray) or isinstance(other, np.ndarray):
        return bool(np.array_equal(one, other))
    try:
        return bool(one == other)
    except (TypeError, ValueError):
        return False


def is_missing(value: Any) -> bool:
    if isinstance(value, str):
        return value.strip() in MISSING
    return value is None or (np.ndim(value == value) == 0 and not are_equal(value == value, True))


def _bucket(value: Any) -> tuple[type, int | str]:
    """Return a key that equal values of one type share."""
    try:
        return type(value), hash(value)
    except TypeError:
        return type(value), pprint.saferepr(value)


def _as_read(value: Any) -> Hashable:
    """Return what is left of a value once it has been written to a CSV file and read again."""
    if is_missing(value):
        return None
    text = str(value).strip()
    if text.lower() in ("true", "false"):
        return text.lower()
    with suppress(ValueError, OverflowError):
        return float(value) if isinstance(value, Real) else float(text)
    return text
