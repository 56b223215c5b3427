"""The kinds of variable that a mapping may hold as `bounds`."""

import math
from collections.abc import Iterable, Sequence, Set
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._base.checks import one_number, truth, whole_number
from .choice_index import ChoiceIndex

LARGEST_WHOLE = 2**53  # beyond it, floats skip whole numbers


@dataclass(frozen=True)
class Real:
    """A variable that takes any float from `low` to `high`, such as `Real(1e-6, 1, log=True)`.

    Attributes:
        low: The least value.
        high: The greatest value.
        log: Search the logarithm. Use it for a positive range that spans decades.
        step: Ask only for low, low + step, low + 2 step and so on.
    """

    low: float
    high: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        for name in ("low", "high") if self.step is None else ("low", "high", "step"):
            object.__setattr__(self, name, one_number(name, getattr(self, name)))
        _check_range(self)


@dataclass(frozen=True)
class Integer:
    """A variable that takes any int from `low` to `high`, both included, such as `Integer(1, 8)`.

    Attributes:
        low: The least value.
        high: The greatest value.
        log: Search the logarithm. Use it for a positive range that spans decades.
        step: Ask only for low, low + step, low + 2 step and so on.
    """

    low: int
    high: int
    _: KW_ONLY
    log: bool = False
    step: int = 1

    def __post_init__(self) -> None:
        for name, least in (("low", -LARGEST_WHOLE), ("high", -LARGEST_WHOLE), ("step", 1)):
            number = whole_number(name, getattr(self, name), least, LARGEST_WHOLE)
            object.__setattr__(self, name, number)
        _check_range(self)


@dataclass(frozen=True)
class Categorical:
    """A variable that takes one of some choices, such as `Categorical(["rbf", "linear", None])`.

    Attributes:
        choices: Any objects. They have no order, so use `Integer` or `step` for ordered ones.
    """

    choices: Sequence[Any]

    def __post_init__(self) -> None:
        given: Any = self.choices
        if isinstance(given, str | bytes) or not isinstance(given, Iterable):
            raise ValueError(f"choices must be a list; got {given!r}")
        if isinstance(given, Set):  # its order differs from one process to the next
            given = sorted(given, key=repr)
        choices = tuple(each.item() if isinstance(each, np.generic) else each for each in given)
        if not choices:
            raise ValueError("choices must hold at least one value; got none")
        index = ChoiceIndex(choices)
        for place, choice in enumerate(choices):
            if index.exactly(choice) != place:
                raise ValueError(f"choices must differ; got {choice!r} twice")
        object.__setattr__(self, "choices", choices)


Kind = Real | Integer | Categorical


def _check_range(kind: Real | Integer) -> None:
    object.__setattr__(kind, "log", truth("log", kind.log))
    if not 0 <= kind.high - kind.low < math.inf:
        raise ValueError(f"low and high must be finite, with low <= high; got {kind}")
    if kind.log and kind.low <= 0:
        raise ValueError(f"log needs low above 0; got {kind}")
    if kind.step is None:
        return
    if not 0 < kind.step < math.inf or (kind.high - kind.low) / kind.step > 2 * LARGEST_WHOLE:
        raise ValueError(
            f"step must be finite and positive, and not vanish in the range; got {kind}"
        )
    if kind.log and not math.isclose(kind.low, round(kind.low / kind.step) * kind.step):
        raise ValueError(f"log with a step needs low to be a multiple of that step; got {kind}")
