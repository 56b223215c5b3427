"""The converter between points as the user sees them and arrays of codes, which we call x.

With pairs as bounds, a point is an array already. With a mapping, it is a dict.
"""

import math
import reprlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import box, flags, numbers
from .._base.types import Array
from .codings import ChoiceCoding, Coding, GridCoding, coding_of
from .kinds import Kind, Real

Point = ArrayLike | Mapping[str, Any]


class Space:
    """The user's variables, each with its coding.

    `kinds` is empty if the variables have no names. A mask has an entry for each variable.
    """

    def __init__(self, bounds: Any, integrality: Any = False, log_scale: Any = False) -> None:
        self.kinds = _kinds(bounds) if isinstance(bounds, Mapping) else {}
        if self.kinds:
            for name, given in (("integrality", integrality), ("log_scale", log_scale)):
                if flags(name, given, len(self.kinds)).any():
                    raise ValueError(
                        f"{name} must be left out with named variables; "
                        "use trego.Integer, and log=True, in the bounds"
                    )
            self._codings = [coding_of(kind) for kind in self.kinds.values()]
        else:
            self._codings = _unnamed(bounds, integrality, log_scale)
        self.bounds = np.array([each.bounds for each in self._codings], float)
        self.is_whole = np.array([each.is_whole for each in self._codings])
        self.is_log = np.array([each.is_log for each in self._codings])
        self.has_step = np.array([isinstance(each, GridCoding) for each in self._codings])
        self.is_category = np.array([isinstance(each, ChoiceCoding) for each in self._codings])

    @property
    def largest_on_grid(self) -> float:
        """The largest size of a real variable with a step, or 0 if there is none."""
        grids = (kind for kind in self.kinds.values() if isinstance(kind, Real) and kind.step)
        return max((max(-kind.low, kind.high) for kind in grids), default=0.0)

    def coding(self, place: int) -> Coding:
        return self._codings[place]

    def is_on_grid(self, x: Array) -> bool:
        return bool((x == np.rint(x))[self.is_whole].all())

    def point(self, x: Array) -> Any:
        """Return the point in the user's form, as a new object."""
        if not self.kinds:
            return x.copy()
        entries = zip(self.kinds, self._codings, x.tolist(), strict=True)
        return {name: code if math.isnan(code) else own.value(code) for name, own, code in entries}

    def points(self, xs: Array | Sequence[Array]) -> Any:
        return [self.point(x) for x in xs] if self.kinds else np.array(xs)

    def coded(self, name: str, point: Any) -> Array:
        """Return a point's codes, after checking its form but not its bounds.

        `name` is the argument's name, for error messages.
        """
        if not self.kinds:
            x = np.atleast_1d(numbers(name, point))
            if x.shape != (len(self.bounds),):
                raise ValueError(f"{name} must have shape {(len(self.bounds),)}; got {x.shape}")
            return x
        names = ", ".join(map(repr, self.kinds))
        if not hasattr(point, "keys"):
            raise ValueError(f"{name} must be a dict of {names}; got {reprlib.repr(point)}")
        given = list(point.keys())
        faults = [f"has no variable {key!r}" for key in self.kinds if key not in given]
        faults += [f"has the unknown name {key!r}" for key in given if key not in self.kinds]
        if faults:
            raise ValueError(f"{name} {' and '.join(faults)}; the variables are {names}")
        pairs = zip(self.kinds, self._codings, strict=True)
        return np.array([own.code(f"{name}[{key!r}]", point[key]) for key, own in pairs])

    def shown(self, x: Array) -> str:
        return repr(self.point(x) if self.kinds else x.tolist())

    def refusal(self, name: str, x: Array, place: int, rule: str) -> ValueError:
        """Make the error for one variable of x that breaks a rule."""
        if not self.kinds:
            return ValueError(f"{name}[{place}] must {rule}; got {x[place]}")
        key = list(self.kinds)[place]
        value = self._codings[place].value(float(x[place])) if math.isfinite(x[place]) else x[place]
        return ValueError(f"{name}[{key!r}] must {rule}; got {value}")

    def range_of(self, place: int) -> str:
        return repr([*self.kinds.values()][place] if self.kinds else self._codings[place].bounds)

    def on_codes(self, matrix: Array) -> tuple[Array, Array]:
        """Turn `matrix @ values` into a matrix on the codes, and a constant for each row."""
        offsets, scales = np.array([(each.offset, each.scale) for each in self._codings]).T
        return matrix * scales, matrix @ offsets

    def numbers_of(self, x: Array) -> Array:
        """Return the values as an array, in which a category keeps its code."""
        pairs = zip(self._codings, x.tolist(), strict=True)
        return np.array(
            [own.value(code) if isinstance(own, GridCoding) else code for own, code in pairs]
        )


def _kinds(bounds: Mapping[Any, Any]) -> dict[str, Kind]:
    if not bounds:
        raise ValueError("bounds must name at least one variable; got none")
    kinds: dict[str, Kind] = {}
    for name, given in bounds.items():
        if not isinstance(name, str):
            raise ValueError(f"the names in bounds must be text; got {name!r}")
        kinds[name] = given if isinstance(given, Kind) else _interval(f"bounds[{name!r}]", given)
    return kinds


def _interval(label: str, given: Any) -> Real:
    is_ordered = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
    ends = list(given) if is_ordered else []
    if len(ends) == 2 and not any(isinstance(end, bool | np.bool_) for end in ends):
        if not isinstance(given, tuple) and all(isinstance(end, Integral) for end in ends):
            low, high = map(int, ends)
            raise ValueError(
                f"{label} is ambiguous: for [{low}, {high}], write ({low}, {high}) for real "
                f"numbers, trego.Integer({low}, {high}) for whole ones, or "
                f"trego.Categorical([{low}, {high}]) for these two alone"
            )
        with suppress(ValueError):
            return Real(*ends)
    raise ValueError(
        f"{label} must be a trego.Real, Integer or Categorical, or a finite "
        f"(low, high) with low <= high; got {reprlib.repr(given)}"
    )


def _unnamed(bounds: Any, integrality: Any, log_scale: Any) -> list[Coding]:
    if isinstance(bounds, list | tuple) and any(isinstance(each, Kind) for each in bounds):
        raise ValueError(f"bounds must name such variables, in a dict; got {reprlib.repr(bounds)}")
    pairs = box(bounds).tolist()
    integers = flags("integrality", integrality, len(pairs)).tolist()
    logs = flags("log_scale", log_scale, len(pairs)).tolist()
    return [
        Coding(*pair, is_whole=is_whole, is_log=is_log)
        for pair, is_whole, is_log in zip(pairs, integers, logs, strict=True)
    ]
