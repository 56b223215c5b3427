"""Which BBOB problems to run, checked before cocoex sees them: it exits on bad ones."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, product

from ._errors import UsageError

DIMENSIONS = (2, 3, 5, 10, 20, 40)
_LARGEST = {"dimensions": DIMENSIONS[-1], "functions": 24, "instances": 100_000}
SELECTION_KEYS = tuple(_LARGEST)


@dataclass(frozen=True)
class Selection:
    dimensions: tuple[int, ...] = (5,)
    functions: tuple[int, ...] = tuple(range(1, 25))
    instances: tuple[int, ...] = (*range(1, 6), *range(71, 81))

    def __len__(self) -> int:
        return len(self.dimensions) * len(self.functions) * len(self.instances)

    def __iter__(self) -> Iterator[tuple[int, int, int]]:
        return product(self.dimensions, self.functions, self.instances)

    def updated(self, values: Mapping[str, object]) -> "Selection":
        given = {key: values[key] for key in SELECTION_KEYS if key in values}
        return replace(self, **{key: parse_numbers(key, value) for key, value in given.items()})

    def limited_to(self, limits: Mapping[str, tuple[int, ...]]) -> "Selection":
        kept = {key: sorted(set(getattr(self, key)) & set(limits[key])) for key in limits}
        return replace(self, **{key: tuple(numbers) for key, numbers in kept.items()})

    def describe(self) -> dict[str, list[int]]:
        return {key: list(getattr(self, key)) for key in SELECTION_KEYS}


def parse_numbers(key: str, value: object) -> tuple[int, ...]:
    """Read 5, "1-5, 71-80" or a list of either."""
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    valid = ", ".join(map(str, DIMENSIONS)) if key == "dimensions" else f"1-{_LARGEST[key]}"
    error = UsageError(f"{key} must be numbers or ranges among {valid}; got {text[:80]!r}")
    numbers: set[int] = set()
    closed_up = re.sub(r"\s*[-\N{EN DASH}]\s*", "-", text)
    for part in filter(None, re.split(r"[,;\s]+", closed_up)):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
        if not match:
            raise error
        first, last = int(match[1]), int(match[2] or match[1])
        if not 1 <= first <= last <= _LARGEST[key]:
            raise error
        if key != "dimensions":
            numbers.update(range(first, last + 1))
        elif first in DIMENSIONS and last in DIMENSIONS:
            numbers.update(n for n in DIMENSIONS if first <= n <= last)
        else:
            raise error
    if not numbers:
        raise error
    return tuple(sorted(numbers))


def format_numbers(numbers: Iterable[int]) -> str:
    stretches = groupby(enumerate(sorted(numbers)), key=lambda pair: pair[1] - pair[0])
    ranges = [[number for _, number in stretch] for _, stretch in stretches]
    return ",".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else str(r[0]) for r in ranges)
