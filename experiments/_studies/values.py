"""The values that a study file or a command may give. Each type says in words what it allows."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Annotated, Any, TypedDict, get_type_hints

import msgspec
import numpy as np
from msgspec import Meta

from trego._records.suite import SuiteSpec

from .._errors import UsageError, unknown

Limits = dict[str, tuple[int, ...]]  # the numbers given for some of SELECTION_KEYS
Truth = Annotated[bool, Meta(description="true or false")]
Table = Annotated[dict[str, Any], Meta(description="a table")]

SELECTION_KEYS = ("dimensions", "functions", "instances")
_INSTANCES, _BATCHES = range(1, 100_001), range(1, 1025)


def whole(least: int, most: int) -> Meta:
    return Meta(ge=least, le=most, description=f"a whole number from {least} to {most}")


class Numbers(TypedDict, total=False):
    """What these allow depends on the suite. cocoex exits on a bad one, so it must see none."""

    dimensions: Any
    functions: Any
    instances: Any
    batch: Any


class Choices(Numbers, total=False):
    budget: Annotated[int, whole(1, 100_000)]
    seed: Annotated[int, whole(0, 2**63 - 1)]
    box: Any  # a pair, or text with a comma
    stop_at_target: Truth


def checked(name: str, value: Any, kind: Any) -> Any:
    """Convert a value to an annotated type. A number or a truth value may also come as text."""
    base, plain = getattr(kind, "__origin__", None), value
    try:
        if isinstance(value, np.generic | range):
            plain = np.asarray(value).tolist()
        elif isinstance(value, str) and base in (int, float):
            plain = base(value)  # msgspec would refuse "07" and ".5"
        return msgspec.convert(plain, kind, strict=False)
    except ValueError:
        allowed = kind.__metadata__[-1].description
        raise UsageError(f"{name} must be {allowed}; got {value!r}") from None


def checked_table(table: Mapping[str, Any], kind: type, owner: str = "") -> Any:
    """Convert a table, whose keys may be in any letter case, to a `TypedDict`."""
    kinds, values = get_type_hints(kind, include_extras=True), {}
    for given, value in table.items():
        if (key := given.strip().lower()) not in kinds:
            raise unknown(f"key of {owner}" if owner else "key", given, kinds)
        if key in values:
            raise UsageError(f"{key} is given twice")
        values[key] = checked(f"{owner}.{key}".lstrip("."), value, kinds[key])
    return values


def parse_box(given: object) -> tuple[float, float]:
    sides = given if isinstance(given, list | tuple) else str(given).split(",")
    with suppress(ValueError):
        low, high = (float(str(side)) for side in sides)
        if -1000 <= low < high <= 1000:
            return low, high
    raise UsageError(f"box must be LOW,HIGH with -1000 <= LOW < HIGH <= 1000; got {given!r}")


def parse_limits(values: Mapping[str, object], suite: SuiteSpec) -> Limits:
    choices = zip(SELECTION_KEYS, (suite.dimensions, [*suite.functions], _INSTANCES), strict=True)
    return {key: _numbers(key, values[key], valid) for key, valid in choices if key in values}


def parse_batches(values: Mapping[str, object]) -> tuple[int, ...]:
    """Return the batch sizes among the values, or an empty tuple if there are none."""
    return _numbers("batch", values["batch"], _BATCHES) if "batch" in values else ()


def _numbers(key: str, value: object, choices: Sequence[int]) -> tuple[int, ...]:
    """Read 5, "1-5, 71-80" or a list of either."""
    text = (
        ",".join(map(str, value))
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        else str(value)
    )
    is_range = len(choices) == choices[-1] - choices[0] + 1
    valid = f"{choices[0]}-{choices[-1]}" if is_range else ", ".join(map(str, choices))
    error = UsageError(f"{key} must be numbers or ranges among {valid}; got {text[:80]!r}")
    spans = []
    closed_up = re.sub(r" ?[-\N{EN DASH}] ?", "-", " ".join(text.split()))
    for part in set(filter(None, re.split(r"[,; ]", closed_up))):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
        if not match:
            raise error
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last or first not in choices or last not in choices:
            raise error
        spans.append((choices.index(first), choices.index(last) + 1))
    if not spans:
        raise error
    numbers: list[int] = []
    reached = 0  # so that ranges which overlap cost nothing
    for start, end in sorted(spans):
        numbers += choices[max(start, reached) : end]
        reached = max(reached, end)
    return tuple(numbers)
