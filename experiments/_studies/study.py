"""A study: solvers, the problems they run on, and the protocol."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

from msgspec import structs

from trego._base.limits import MAX_DIMENSION, MAX_POINTS
from trego._records.manifest import Selection
from trego._records.run import ProblemId, Protocol

from .._catalogue import RIVALS
from .._errors import UsageError
from .._solvers.solver import Solver, rivals_supporting
from .._suites.suite import Feature, Suite
from .job import Job
from .values import (
    Choices,
    Limits,
    checked_table,
    parse_batches,
    parse_box,
    parse_limits,
    parse_seeds,
)

MAX_JOBS = 2_000_000


@dataclass(frozen=True)
class Entry:
    solver: Solver
    limits: Limits = field(default_factory=dict)  # a slow solver's problems
    batches: tuple[int, ...] = ()  # batch sizes that replace the study's
    is_optional: bool = False  # if so, the study goes on without a solver that is not installed


@dataclass(frozen=True)
class Study:
    name: str
    suite: Suite
    protocol: Protocol
    selection: Selection
    entries: tuple[Entry, ...] = ()
    batches: tuple[int, ...] = (1,)
    seeds: tuple[int, ...] = (0,)  # the protocol has the first

    def __post_init__(self) -> None:
        bound = (replace(entry, solver=entry.solver.on(self.suite)) for entry in self.entries)
        object.__setattr__(self, "entries", tuple(bound))

    @classmethod
    def of(cls, suite: Suite, name: str = "run") -> "Study":
        """Return a study of the suite's usual problems, with no solvers yet."""
        spec = suite.spec
        protocol = Protocol(suite=spec.name, budget=50, seed=0, box=spec.usual_box)
        usual = Selection(spec.usual_dimensions, tuple(spec.functions), spec.usual_instances)
        return cls(name, suite, protocol, usual)

    @property
    def solvers(self) -> list[Solver]:
        return [entry.solver for entry in self.entries]

    def updated(self, given: Mapping[str, object]) -> "Study":
        """Return a copy with those of the given values that are `Choices`."""
        values = checked_table(
            {k: given[k] for k in given if k in Choices.__annotations__}, Choices
        )
        if "box" in values:
            if self.suite.spec.usual_box is None:
                raise UsageError(
                    f"box cannot be set for {self.protocol.suite}: each problem has its own"
                )
            values["box"] = parse_box(values["box"])
        seeds = parse_seeds(values["seed"]) if "seed" in values else self.seeds
        values["seed"] = seeds[0]
        shared = {key: values[key] for key in values if key in Protocol.__struct_fields__}
        return replace(
            self,
            protocol=structs.replace(self.protocol, **shared),
            selection=structs.replace(self.selection, **parse_limits(values, self.suite.spec)),
            batches=parse_batches(values) or self.batches,
            seeds=seeds,
        )

    def in_batches(self) -> "Study":
        """Return a copy in which each solver has a separate entry for each batch size."""
        entries = (
            replace(entry, solver=entry.solver.in_batches_of(size), batches=(1,))
            for entry in self.entries
            for size in entry.batches or self.batches
        )
        return replace(self, entries=tuple(entries))

    def limited_to(self, limits: Limits) -> "Study":
        return replace(self, selection=_limited(self.selection, limits))

    def problems(self, limits: Limits) -> list[Selection]:
        """Return the selected problems that are within the limits, and exist in the suite.

        In some suites, each function exists in one dimension only.
        """
        selection, dimensions_of = _limited(self.selection, limits), defaultdict(list)
        for n in selection.dimensions:
            functions = set(self.suite.spec.functions_in(n)).intersection(selection.functions)
            dimensions_of[tuple(sorted(functions))].append(n)
        parts = (Selection(tuple(ns), fs, selection.instances) for fs, ns in dimensions_of.items())
        return [part for part in parts if len(part)]

    def jobs(self, shard: tuple[int, int] = (1, 1)) -> Iterator[Job]:
        """Yield the shard's jobs, the longest first.

        Solvers take turns, so that the estimate of the time left is steady and the shards are even.
        """
        allowed = [{key: set(ids) for key, ids in entry.limits.items()} for entry in self.entries]
        problems = (
            ProblemId(n, function, instance)
            for part in reversed(self.problems({}))
            for n, instance, function in product(
                part.dimensions[::-1], part.instances, part.functions
            )
        )
        for position, problem in enumerate(problems):
            numbers = dict(zip(Selection.__struct_fields__, problem, strict=True))
            for turn, (entry, limits) in enumerate(zip(self.entries, allowed, strict=True)):
                in_shard = (position + turn) % shard[1] == shard[0] - 1
                if in_shard and all(numbers[key] in ids for key, ids in limits.items()):
                    yield Job(entry.solver, self.suite, self.protocol, problem)

    def check(self) -> None:
        count = 0
        for entry in self.entries:
            if (
                count := count + len(self.seeds) * sum(map(len, self.problems(entry.limits)))
            ) > MAX_JOBS:
                raise UsageError(
                    f"that makes {count:,} jobs or more; a study can hold {MAX_JOBS:,}"
                )
        if not count:
            raise UsageError("there is nothing to run: no solver covers the chosen problems")
        if (last := self.suite.spec.last_instance) and max(self.selection.instances) > last:
            raise UsageError(
                f"{self.protocol.suite} can be scored on the instances 1 to {last} only; "
                f"got {max(self.selection.instances)}"
            )
        can_stop = any(map(self.suite.has_final_target, self.selection.functions))
        if self.protocol.stop_at_target and not can_stop:
            raise UsageError(
                f"runs on {self.protocol.suite} cannot stop at the target: "
                "that needs a known best value, and values without noise"
            )
        folders = Counter(solver.folder.lower() for solver in self.solvers)
        for entry in self.entries:
            if folders[entry.solver.folder.lower()] > 1:
                raise UsageError(
                    f"two solvers are called {entry.solver.name!r}; "
                    "name them, as in --solver NAME=file.py:function, or with a dict from Python"
                )
            for part in self.problems(entry.limits):
                self._check_able(entry.solver, part)

    def _check_able(self, solver: Solver, problems: Selection) -> None:
        traits, budget, n = solver.traits, self.protocol.budget, max(problems.dimensions)
        needed = {feature for f in problems.functions for feature in self.suite.features(f)}
        outputs = list(map(self.suite.outputs, problems.functions))
        if count := min({own.objectives for own in outputs} - {*traits.objectives}, default=0):
            able = ["plus", *(name for name, own in RIVALS.items() if count in own.objectives)]
            raise UsageError(
                f"{solver.name} cannot take {count} objective{'s' * (count > 1)}, which "
                f"{self.protocol.suite} has; the solvers that can are {', '.join(able)}"
            )
        if lacking := min(needed.difference(traits.supports), default=None):
            raise UsageError(
                f"{solver.name} has no support for {lacking}, which {self.protocol.suite} needs; "
                f"the rivals that have are {', '.join(rivals_supporting(lacking))}"
            )
        if traits.needs_residuals and not all(own.residuals for own in outputs):
            raise UsageError(
                f"{solver.name} needs residuals, which {self.protocol.suite} does not give; fits "
                "and more-wild do, and so does a problem of your own with residuals=True"
            )
        if solver.spec.batch > 1 and Feature.BATCHES not in traits.supports:
            raise UsageError(
                f"{solver.spec.target} cannot choose several points at a time; "
                f"the rivals that can are {', '.join(rivals_supporting(Feature.BATCHES))}"
            )
        if traits.uses_our_gp and n > MAX_DIMENSION:
            raise UsageError(f"{solver.name} takes at most {MAX_DIMENSION} variables; got {n}")
        if traits.uses_our_gp and budget * n > MAX_POINTS:
            raise UsageError(
                f"budget {budget} gives {solver.name} {budget * n} evaluations; "
                f"it takes at most {MAX_POINTS}"
            )


def _limited(selection: Selection, limits: Limits) -> Selection:
    kept = {key: tuple(sorted({*getattr(selection, key)} & {*limits[key]})) for key in limits}
    return structs.replace(selection, **kept)
