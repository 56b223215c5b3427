"""A solver's runs, reduced to the evaluation at which each hit each target."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._suites.suite import RETURNED, Array, Suite

Problem = tuple[int, int, int]  # dimension, function, instance

BEST09 = "best09"
USUAL_BUDGET = 50


class Trajectory(NamedTuple):
    """The evaluations at which a run's best value fell, in the units of its logs."""

    evaluations: Array
    bests: Array
    length: float

    @classmethod
    def of(cls, evaluations: Array, bests: Array, length: float) -> "Trajectory":
        falls = bests < np.concatenate([[np.inf], bests[:-1]])
        return cls(evaluations[falls], bests[falls], length)

    @property
    def best(self) -> float:
        return float(self.bests[-1]) if len(self.bests) else np.inf

    def at(self, evaluations: Array) -> Array:
        places = np.searchsorted(self.evaluations, evaluations, side="right")
        return np.asarray(np.append(np.inf, self.bests)[places])

    def hits(self, targets: Sequence[float]) -> Array:
        """Return the first evaluation that meets each target, or infinity if none does."""
        places = np.searchsorted(-self.bests, np.negative(targets))
        return np.asarray(np.append(self.evaluations, np.inf)[places])

    def cut_to(self, length: float) -> "Trajectory":
        kept = self.evaluations <= length
        return Trajectory(self.evaluations[kept], self.bests[kept], min(self.length, length))


@dataclass(frozen=True)
class Cell:
    """The runs on one function in one dimension, in the order of their instances."""

    instances: tuple[int, ...]
    hits: dict[str, Array]  # for each kind of target, (runs, targets); infinity if never
    trajectories: tuple[Trajectory, ...] = ()  # best09 has none

    @cached_property
    def digest(self) -> int:
        return hash(b"".join(hits.tobytes() for hits in self.hits.values()))

    def by_instance(self, rows: Array) -> tuple[tuple[int, ...], Array]:
        """Return the distinct instances, and for each one the mean of its runs' rows."""
        if len(set(self.instances)) == len(self.instances):
            return self.instances, rows
        distinct, places = np.unique(self.instances, return_inverse=True)
        means = [rows[places == place].mean(axis=0) for place in range(len(distinct))]
        return tuple(distinct.tolist()), np.array(means)

    def taking(self, rows: Iterable[int]) -> "Cell":
        ordered = sorted(rows, key=self.instances.__getitem__)
        hits = {kind: self.hits[kind][ordered] for kind in self.hits}
        trajectories = self.trajectories and tuple(self.trajectories[row] for row in ordered)
        return Cell(tuple(self.instances[row] for row in ordered), hits, trajectories)

    def joined(self, other: "Cell") -> "Cell":
        hits = {kind: np.vstack([self.hits[kind], other.hits[kind]]) for kind in self.hits}
        both = Cell(self.instances + other.instances, hits, self.trajectories + other.trajectories)
        return both.taking(range(len(both.instances)))


@dataclass(frozen=True, kw_only=True)
class SolverData:
    name: str
    suite: Suite
    cells: dict[tuple[int, int], Cell]  # by dimension and function
    budgets: dict[int, float]  # keyed by dimension, in multiples of the dimension
    requested: frozenset[Problem] = frozenset()
    longest: dict[int, float] = field(default_factory=dict)  # the longest run, in the same units
    folders: tuple[Path, ...] = ()  # private copies of the logs
    infos: frozenset[Path] = frozenset()  # the .info files there that are its own
    # These are known for data that come with our manifest.
    study: str | None = None
    settings: dict[str, Any] | None = None
    cpu_seconds: dict[int, float] = field(default_factory=dict)
    platforms: frozenset[str] = frozenset()
    failed: frozenset[Problem] = frozenset()  # the cells hold what these runs had reached
    sources: dict[str, list[str]] = field(default_factory=dict)  # digests of the solver's helpers
    sweep: str = ""  # the name of the sweep that it is a part of
    swept: dict[str, Any] = field(default_factory=dict)  # its value of each swept option
    points: dict[Problem, tuple[float, ...]] = field(default_factory=dict)  # best points, if known
    published_runs: int = 0  # the number of runs taken from our archive instead of being made again
    # Each batched run's rounds, as pairs of a batch size and a number of consecutive rounds.
    rounds: dict[Problem, tuple[int, ...]] = field(default_factory=dict)
    unit: str = "evaluations"  # of its hitting times and budgets; or "rounds"

    @property
    def batch(self) -> int:
        """The largest number of points that the solver could evaluate in one round."""
        return int(self.settings["solver"].get("batch", 1)) if self.settings else 1

    @property
    def label(self) -> str:
        """The solver's name as reports show it."""
        return f"{self.name} (published)" if self.published_runs else self.name

    @property
    def dimensions(self) -> list[int]:
        return sorted({problem[0] for problem in (*self.cells, *self.requested)})

    @property
    def box(self) -> tuple[float, ...]:
        return tuple(self.settings["box"] or ()) if self.settings else self.suite.usual_box

    @property
    def has_usual_box(self) -> bool:
        return self.box == self.suite.usual_box

    def problems(self, dimension: int | None = None) -> set[Problem]:
        cells = ((key, cell) for key, cell in self.cells.items() if dimension in (None, key[0]))
        return {(*key, instance) for key, cell in cells for instance in cell.instances}

    def missing(self, dimension: int, functions: Collection[int]) -> set[Problem]:
        wanted = {p for p in self.requested if p[0] == dimension and p[1] in functions}
        return wanted - self.problems(dimension)

    def failures(self, dimension: int, functions: Collection[int]) -> set[Problem]:
        own = {p for p in self.failed if p[0] == dimension and p[1] in functions}
        return own and own & self.problems(dimension)

    def runs(self, dimension: int, functions: Iterable[int]) -> int:
        return sum(len(cell.instances) for cell in self.cells_of(dimension, functions).values())

    def cells_of(self, dimension: int, functions: Iterable[int]) -> dict[int, Cell]:
        return {f: self.cells[dimension, f] for f in functions if (dimension, f) in self.cells}

    def trajectories(self, dimension: int, function: int) -> list[tuple[int, Trajectory]]:
        """Return each run's instance and trajectory, with the trajectory cut to the budget."""
        if (cell := self.cells.get((dimension, function))) is None:
            return []
        limit = self.budgets[dimension] * self.suite.variables(dimension, function)
        runs = zip(cell.instances, cell.trajectories, strict=False)
        return [(i, run.cut_to(int(limit)) if run.length > limit else run) for i, run in runs]

    def cut_to(self, budget: float) -> "SolverData":
        """Return the data as if no run had gone beyond `budget`.

        If that shortens the runs, their returned and best points are unknown, and are dropped.
        """
        cells, budgets = self.cells, {n: min(own, budget) for n, own in self.budgets.items()}
        if RETURNED in self.suite.kinds and budgets != self.budgets:
            cells = {
                key: replace(cell, hits=cell.hits | {RETURNED: cell.hits[RETURNED][:, :0]})
                for key, cell in cells.items()
            }
        points = self.points if budgets == self.budgets else {}
        return replace(self, cells=cells, budgets=budgets, points=points)

    def within(self, problems: Collection[Problem]) -> "SolverData":
        """Return the data as if only `problems` had been requested.

        The CPU time per run stays the mean over all the original runs.
        """
        kept = self.restricted(problems)
        seconds = {
            n: spent * len(kept.problems(n)) / max(len(self.problems(n)), 1)
            for n, spent in self.cpu_seconds.items()
        }
        return replace(kept, requested=self.requested.intersection(problems), cpu_seconds=seconds)

    def restricted(self, problems: Collection[Problem]) -> "SolverData":
        cells = {}
        for key, cell in self.cells.items():
            if rows := [r for r, i in enumerate(cell.instances) if (*key, i) in problems]:
                cells[key] = cell.taking(rows)
        return replace(self, cells=cells)


def add_cell(cells: dict[tuple[int, int], Cell], key: tuple[int, int], cell: Cell) -> None:
    cells[key] = (
        cells[key].joined(cell) if key in cells else cell.taking(range(len(cell.instances)))
    )


def best09(suite: Suite, keys: Iterable[tuple[int, int]]) -> SolverData:
    """Return the best of BBOB 2009 as a solver, with no cells if the suite lacks that reference."""
    cells = {}
    for key in keys:
        found = ((kind, suite.reference_hits(kind, *key)) for kind in suite.kinds)
        hits = {kind: np.empty((1, 0)) if row is None else row for kind, row in found}
        if any(row.size for row in hits.values()):
            cells[key] = Cell((0,), hits)
    budgets = {dimension: np.inf for dimension, _ in cells}
    return SolverData(name=BEST09, suite=suite, cells=cells, budgets=budgets)
