"""A study: solvers, the problems they run on, and the protocol."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from .._errors import UsageError
from .._solvers.registry import Solver
from .._solvers.rivals import rivals_supporting
from .._suites.suite import Suite
from .._trego import MAX_DIMENSION, MAX_POINTS
from .job import Job, Protocol
from .selection import Selection, parse_batches

MAX_JOBS = 2_000_000
MAX_BUDGET = 100_000


@dataclass(frozen=True)
class Entry:
    solver: Solver
    limits: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # a slow solver's problems
    batches: tuple[int, ...] = ()  # batch sizes that replace the study's
    is_optional: bool = False  # if so, the study goes on without a solver that is not installed


@dataclass(frozen=True)
class Study:
    name: str
    entries: tuple[Entry, ...]
    selection: Selection
    protocol: Protocol
    batches: tuple[int, ...] = (1,)

    def __post_init__(self) -> None:
        bound = (replace(e, solver=e.solver.on(self.protocol.suite)) for e in self.entries)
        object.__setattr__(self, "entries", tuple(bound))

    @classmethod
    def of(cls, suite: Suite, name: str = "run") -> "Study":
        """Return a study of the suite's usual problems, with no solvers yet."""
        return cls(name, (), Selection.usual(suite), Protocol(box=suite.usual_box, suite=suite))

    def updated(self, values: Mapping[str, object]) -> "Study":
        """Return a copy with the given values of a study file or command line, except the suite."""
        protocol, suite = self.protocol, self.protocol.suite
        if "budget" in values:
            budget = whole_number("budget", values["budget"], 1, MAX_BUDGET)
            protocol = replace(protocol, budget=budget)
        if "seed" in values:
            protocol = replace(protocol, seed=whole_number("seed", values["seed"], 0, 2**63 - 1))
        if "box" in values:
            if suite.usual_box is None:
                raise UsageError(f"box cannot be set for {suite.name}: each problem has its own")
            protocol = replace(protocol, box=_box(values["box"]))
        if "stop_at_target" in values:
            protocol = replace(protocol, stop_at_target=truth("stop_at_target", values))
        selection, batches = self.selection.updated(values, suite), parse_batches(values)
        return replace(
            self, selection=selection, protocol=protocol, batches=batches or self.batches
        )

    def in_batches(self) -> "Study":
        """Return a copy in which each solver has a separate entry for each batch size."""
        entries = (
            replace(entry, solver=entry.solver.in_batches_of(size), batches=(1,))
            for entry in self.entries
            for size in entry.batches or self.batches
        )
        return replace(self, entries=tuple(entries))

    def problems_of(self, entry: Entry) -> list[Selection]:
        return self.selection.limited_to(entry.limits).parts(self.protocol.suite)

    def jobs(self, shard: tuple[int, int] = (1, 1)) -> Iterator[Job]:
        """Yield the shard's jobs, the longest first.

        Solvers take turns, so that the estimate of the time left is steady and the shards are even.
        """
        allowed = [{key: set(ids) for key, ids in entry.limits.items()} for entry in self.entries]
        problems = (
            problem
            for part in reversed(self.selection.parts(self.protocol.suite))
            for problem in product(reversed(part.dimensions), part.instances, part.functions)
        )
        for position, (dimension, instance, function) in enumerate(problems):
            problem = {"dimensions": dimension, "functions": function, "instances": instance}
            for turn, (entry, limits) in enumerate(zip(self.entries, allowed, strict=True)):
                in_shard = (position + turn) % shard[1] == shard[0] - 1
                if in_shard and all(problem[key] in ids for key, ids in limits.items()):
                    yield Job(entry.solver, self.protocol, dimension, function, instance)

    def check(self) -> None:
        count = 0
        for entry in self.entries:
            if (count := count + sum(map(len, self.problems_of(entry)))) > MAX_JOBS:
                raise UsageError(
                    f"that makes {count:,} jobs or more; a study can hold {MAX_JOBS:,}"
                )
        if not count:
            raise UsageError("there is nothing to run: no solver covers the chosen problems")
        suite = self.protocol.suite
        can_stop = any(map(suite.has_final_target, self.selection.functions))
        if self.protocol.stop_at_target and not can_stop:
            raise UsageError(
                f"runs on {suite.name} cannot stop at the target: "
                "that needs a known best value, and values without noise"
            )
        folders = Counter(entry.solver.folder.lower() for entry in self.entries)
        for entry in self.entries:
            if folders[entry.solver.folder.lower()] > 1:
                raise UsageError(
                    f"two solvers are called {entry.solver.name!r}; "
                    "name them, as in --solver NAME=file.py:function, or with a dict from Python"
                )
            for part in self.problems_of(entry):
                self._check_able(entry.solver, part)

    def _check_able(self, solver: Solver, problems: Selection) -> None:
        suite, budget, n = self.protocol.suite, self.protocol.budget, max(problems.dimensions)
        for feature in sorted({each for f in problems.functions for each in suite.features(f)}):
            if not solver.supports(feature):
                raise UsageError(
                    f"{solver.name} has no support for {feature}, which {suite.name} needs; "
                    f"the rivals that have are {', '.join(rivals_supporting(feature))}"
                )
        if solver.batch > 1 and not solver.supports("batches"):
            raise UsageError(
                f"{solver.target} cannot choose several points at a time; "
                f"the rivals that can are {', '.join(rivals_supporting('batches'))}"
            )
        if solver.uses_our_gp and n > MAX_DIMENSION:
            raise UsageError(f"{solver.name} takes at most {MAX_DIMENSION} variables; got {n}")
        if solver.uses_our_gp and budget * n > MAX_POINTS:
            raise UsageError(
                f"budget {budget} gives {solver.name} {budget * n} evaluations; "
                f"it takes at most {MAX_POINTS}"
            )


def truth(key: str, values: Mapping[str, object]) -> bool:
    if (text := str(values[key]).strip().lower()) not in ("true", "false"):
        raise UsageError(f"{key} must be true or false; got {values[key]!r}")
    return text == "true"


def whole_number(key: str, value: object, least: int, most: int) -> int:
    text = str(value).strip()
    if not re.fullmatch(r"\d{1,19}", text) or not least <= int(text) <= most:
        raise UsageError(f"{key} must be a whole number from {least} to {most}; got {value!r}")
    return int(text)


def _box(value: object) -> tuple[float, float]:
    parts = value if isinstance(value, list | tuple) else str(value).split(",")
    try:
        low, high = (float(str(part)) for part in parts)
    except ValueError:
        low = high = math.nan
    if not -1000 <= low < high <= 1000:
        raise UsageError(f"box must be LOW,HIGH with -1000 <= LOW < HIGH <= 1000; got {value!r}")
    return low, high
