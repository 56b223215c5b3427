"""A study: solvers, the problems they run on, and the protocol."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from .._errors import UsageError
from .._solvers.registry import Solver
from .._suites import DEFAULT_SUITE
from .._trego import MAX_POINTS
from .job import Job, Protocol
from .selection import Selection

MAX_JOBS = 2_000_000
MAX_BUDGET = 100_000


@dataclass(frozen=True)
class Entry:
    solver: Solver
    limits: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # for a slow solver


@dataclass(frozen=True)
class Study:
    name: str = "run"
    entries: tuple[Entry, ...] = ()
    selection: Selection = field(default_factory=lambda: Selection.usual(DEFAULT_SUITE))
    protocol: Protocol = field(default_factory=Protocol)

    def updated(self, values: Mapping[str, object]) -> "Study":
        """Apply the keys that a study file and the command line have in common."""
        protocol = self.protocol
        if "budget" in values:
            budget = whole_number("budget", values["budget"], 1, MAX_BUDGET)
            protocol = replace(protocol, budget=budget)
        if "seed" in values:
            protocol = replace(protocol, seed=whole_number("seed", values["seed"], 0, 2**63 - 1))
        if "box" in values:
            protocol = replace(protocol, box=_box(values["box"]))
        return replace(
            self, selection=self.selection.updated(values, protocol.suite), protocol=protocol
        )

    def problems_of(self, entry: Entry) -> Selection:
        return self.selection.limited_to(entry.limits)

    def jobs(self, shard: tuple[int, int] = (1, 1)) -> Iterator[Job]:
        """Longest first. Solvers take turns, so the time left and the shards are even."""
        allowed = [{key: set(ids) for key, ids in entry.limits.items()} for entry in self.entries]
        chosen = self.selection
        problems = product(reversed(chosen.dimensions), chosen.instances, chosen.functions)
        for position, (dimension, instance, function) in enumerate(problems):
            problem = {"dimensions": dimension, "functions": function, "instances": instance}
            for turn, (entry, limits) in enumerate(zip(self.entries, allowed, strict=True)):
                in_shard = (position + turn) % shard[1] == shard[0] - 1
                if in_shard and all(problem[key] in ids for key, ids in limits.items()):
                    yield Job(entry.solver, self.protocol, dimension, function, instance)

    def check(self) -> None:
        count = sum(len(self.problems_of(entry)) for entry in self.entries)
        if not count:
            raise UsageError("there is nothing to run: no solver covers the chosen problems")
        if count > MAX_JOBS:
            raise UsageError(f"that makes {count:,} jobs; a study can hold {MAX_JOBS:,}")
        folders = [entry.solver.folder.lower() for entry in self.entries]
        for entry in self.entries:
            solver = entry.solver
            if folders.count(solver.folder.lower()) > 1:
                raise UsageError(
                    f"two solvers are called {solver.name!r}; name them in a study file"
                )
            points = self.protocol.budget * max(self.problems_of(entry).dimensions, default=0)
            if solver.uses_our_gp and points > MAX_POINTS:
                raise UsageError(
                    f"budget {self.protocol.budget} gives {solver.name} {points} evaluations; "
                    f"it takes at most {MAX_POINTS}"
                )


def whole_number(key: str, value: object, least: int, most: int) -> int:
    text = str(value).strip()
    if not re.fullmatch(r"\d{1,19}", text) or not least <= int(text) <= most:
        raise UsageError(f"{key} must be a whole number from {least} to {most}; got {value!r}")
    return int(text)


def _box(value: object) -> tuple[float, float]:
    parts = value if isinstance(value, list) else str(value).split(",")
    try:
        low, high = (float(str(part)) for part in parts)
    except ValueError:
        low = high = math.nan
    if not -1000 <= low < high <= 1000:
        raise UsageError(f"box must be LOW,HIGH with -1000 <= LOW < HIGH <= 1000; got {value!r}")
    return low, high
