"""Which problems of a suite to run, checked before cocoex sees them: it exits on bad ones."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from .._errors import UsageError
from .._suites.suite import Suite

SELECTION_KEYS = ("dimensions", "functions", "instances")
_INSTANCES, _BATCHES = range(1, 100_001), range(1, 1025)


@dataclass(frozen=True)
class Selection:
    dimensions: tuple[int, ...]
    functions: tuple[int, ...]
    instances: tuple[int, ...]

    @classmethod
    def usual(cls, suite: Suite) -> "Selection":
        return cls(suite.usual_dimensions, suite.functions, suite.usual_instances)

    def __len__(self) -> int:
        return len(self.dimensions) * len(self.functions) * len(self.instances)

    def parts(self, suite: Suite) -> list["Selection"]:
        """Return the selected problems that exist in the suite, as a list of selections.

        In some suites, each function exists in one dimension only.
        """
        chosen, dimensions_of = set(self.functions), defaultdict(list)
        for n in self.dimensions:
            dimensions_of[tuple(f for f in suite.functions_in(n) if f in chosen)].append(n)
        parts = (Selection(tuple(ns), fs, self.instances) for fs, ns in dimensions_of.items())
        return [part for part in parts if len(part)]

    def updated(self, values: Mapping[str, object], suite: Suite) -> "Selection":
        return replace(self, **parse_selection(values, suite))

    def limited_to(self, limits: Mapping[str, tuple[int, ...]]) -> "Selection":
        kept = {key: sorted(set(getattr(self, key)) & set(limits[key])) for key in limits}
        return replace(self, **{key: tuple(numbers) for key, numbers in kept.items()})

    def describe(self) -> dict[str, list[int]]:
        return {key: list(getattr(self, key)) for key in SELECTION_KEYS}


def parse_selection(values: Mapping[str, object], suite: Suite) -> dict[str, tuple[int, ...]]:
    """Parse whichever of dimensions, functions and instances are among the values."""
    choices = zip(SELECTION_KEYS, (suite.dimensions, suite.functions, _INSTANCES), strict=True)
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
