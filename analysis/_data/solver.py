"""One solver's runs on one suite, filed by function."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import structs

from trego._base.types import Array
from trego._records.manifest import Manifest, SolverEntry
from trego._records.run import Options, ProblemId, Progress, RunRecord, SolverKind, Status
from trego._records.store import RunStore
from trego._records.suite import SuiteSpec

from . import cocopp
from .targets import targets

Dim = int | str  # what is scored together: one dimension, or "all" if the suite pools them
Key = tuple[Dim, int]  # and a function

BEST09 = "best09"


def key_of(suite: SuiteSpec, problem: ProblemId) -> Key:
    return "all" if suite.pools_dimensions else problem.dimension, problem.function


def naming(dim: object, phrase: str) -> str:
    """Fill a dimension into a phrase such as " in {}-D", which pooled dimensions do without."""
    return "" if isinstance(dim, str) else phrase.format(dim)


@dataclass(frozen=True)
class Cell:
    """The runs on one function in one dimension, in the order of their instances."""

    suite: SuiteSpec
    runs: tuple[RunRecord, ...]
    scores: dict[object, tuple[tuple[int, ...], Array]] = field(default_factory=dict)  # a cache

    @property
    def dimension(self) -> int:
        return self.runs[0].problem.dimension

    @cached_property
    def instances(self) -> tuple[int, ...]:
        return tuple(run.problem.instance for run in self.runs)

    @cached_property
    def progress(self) -> list[Progress]:
        return [run.progress for run in self.runs if run.progress]

    @cached_property
    def hits(self) -> dict[str, Array]:
        """For each kind, the evaluation at which each run met each target; infinity if never."""
        kinds, function = self.suite.scoring.kinds, self.runs[0].problem.function
        values = {kind: targets(self.suite, kind, self.dimension, function) for kind in kinds}
        joined, hits, first = np.concatenate([*values.values()]), {}, 0
        times = np.array([run.hits(joined) for run in self.progress])  # in one pass over the runs
        for kind, own in values.items():
            if kinds[kind].tests_returned:
                gaps = np.array([[run.returned_gap] for run in self.runs], float)
                hits[kind] = np.where(gaps <= own, 0.0, np.inf)
            else:
                hits[kind] = times[:, first : first + len(own)]
            first += len(own)
        return hits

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


def filed(suite: SuiteSpec, runs: Iterable[RunRecord]) -> dict[Key, Cell]:
    found: dict[Key, list[RunRecord]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.problem, run.seed or 0)):
        found[key_of(suite, run.problem)].append(run)
    return {key: Cell(suite, tuple(own)) for key, own in found.items()}


class Logs(NamedTuple):
    """A private copy of COCO logs, for cocopp, and those of its .info files that are a solver's."""

    folder: Path
    infos: frozenset[Path]


@dataclass(frozen=True, kw_only=True)
class SolverData:
    name: str
    suite: SuiteSpec
    cells: Mapping[Key, Cell]
    budget: float = math.inf  # in multiples of n; without a manifest, a short run may be finished
    lacking: frozenset[tuple[ProblemId, int | None]] = frozenset()  # asked for, with the seed
    algorithm: str = ""  # in IOHexperimenter's logs, which have a folder for each logger
    logs: tuple[Logs, ...] = ()
    unit: str = "evaluations"  # of its progress and its budget; or "rounds"
    is_cut: bool = False  # if so, the points that its runs ended with do not count
    # These are known for runs that come with our manifest.
    manifest: Manifest | None = None
    entry: SolverEntry | None = None
    stores: tuple[tuple[RunStore, SolverEntry, SuiteSpec], ...] = ()  # which have the points
    setups: frozenset[tuple[str, str]] = frozenset()  # each platform and version of trego
    published_runs: int = 0  # the number of runs taken from our archive instead of being made again

    @cached_property
    def runs(self) -> list[RunRecord]:
        return [run for cell in self.cells.values() for run in cell.runs]

    @cached_property
    def failed(self) -> set[ProblemId]:
        return {run.problem for run in self.runs if run.status is Status.FAILED}

    @cached_property
    def missing(self) -> dict[Key, list[ProblemId]]:
        """The problems that were requested and have no run."""
        found = defaultdict(list)
        for problem in sorted(problem for problem, _ in self.lacking):
            found[key_of(self.suite, problem)].append(problem)
        return dict(found)

    @property
    def asked(self) -> set[ProblemId]:
        return self.problems() | {problem for problem, _ in self.lacking}

    @cached_property
    def dims(self) -> list[Dim]:
        return sorted({dim for dim, _ in (*self.cells, *self.missing)})

    @cached_property
    def knows_returned(self) -> bool:
        """Whether we know what its runs returned, which for a failed one is no point."""
        is_known = bool(self.failed) or any(run.returned_gap is not None for run in self.runs)
        return is_known and not self.is_cut

    @property
    def is_users_own(self) -> bool:
        if not self.entry:
            return False
        kind, target = self.entry.definition.kind, self.entry.definition.target
        return kind not in (SolverKind.VARIANT, SolverKind.RIVAL) and not target.startswith(
            "trego."
        )

    @property
    def study(self) -> str | None:
        return self.manifest.study if self.manifest else None

    @property
    def swept(self) -> Options:
        return self.entry.swept if self.entry else {}

    @property
    def batch(self) -> int:
        return self.runs[0].batch if self.runs else 1

    @property
    def label(self) -> str:
        """The solver's name as reports show it."""
        return f"{self.name} (published)" if self.published_runs else self.name

    @property
    def box(self) -> tuple[float, float] | None:
        return self.manifest.protocol.box if self.manifest else self.suite.usual_box

    @property
    def has_usual_box(self) -> bool:
        return self.box == self.suite.usual_box

    def cells_of(self, dim: Dim, functions: Iterable[int] | None = None) -> dict[int, Cell]:
        wanted = self.suite.functions if functions is None else functions
        return {f: self.cells[dim, f] for f in wanted if (dim, f) in self.cells}

    def runs_on(self, dim: Dim, functions: Iterable[int] | None = None) -> list[RunRecord]:
        return [run for cell in self.cells_of(dim, functions).values() for run in cell.runs]

    def problems(self, dim: Dim | None = None) -> set[ProblemId]:
        return {run.problem for run in (self.runs if dim is None else self.runs_on(dim))}

    def missing_on(self, dim: Dim, functions: Iterable[int] | None = None) -> list[ProblemId]:
        wanted = self.suite.functions if functions is None else functions
        return [problem for f in wanted for problem in self.missing.get((dim, f), ())]

    def longest(self, dim: Dim) -> float:
        """Return the length of the longest run, in multiples of its dimension."""
        cells = self.cells_of(dim).values()
        return max((run.length / c.dimension for c in cells for run in c.progress), default=0.0)

    def within_budget(self, cell: Cell) -> list[Progress]:
        return [run.cut_to(self.budget * cell.dimension) for run in cell.progress]

    def cut_to(self, budget: float) -> "SolverData":
        """Return the data as if no run had gone beyond `budget`."""
        return replace(self, budget=budget, is_cut=True) if budget < self.budget else self

    def restricted(self, problems: Collection[ProblemId]) -> "SolverData":
        """Return the data as if only `problems` had been requested."""
        cells = {}
        for key, cell in self.cells.items():
            if runs := tuple(run for run in cell.runs if run.problem in problems):
                cells[key] = cell if len(runs) == len(cell.runs) else Cell(self.suite, runs)
        lacking = frozenset(job for job in self.lacking if job[0] in problems)
        is_whole = sum(len(cell.runs) for cell in cells.values()) == len(self.runs)
        return replace(self, cells=cells, lacking=lacking, logs=self.logs if is_whole else ())

    def keeping(self, problems: Collection[ProblemId]) -> "SolverData":
        """Return only the runs on `problems`. What was missing is missing still."""
        return replace(self.restricted(problems), lacking=self.lacking)

    def of_seed(self, seed: int | None) -> "SolverData":
        """Return the runs with this seed, and those of other people, which have none."""
        runs = [run for run in self.runs if run.seed in (seed, None)]
        if len(runs) == len(self.runs):
            return self
        lacking = frozenset(job for job in self.lacking if job[1] == seed)
        return replace(self, cells=filed(self.suite, runs), lacking=lacking, logs=())

    def in_rounds(self) -> "SolverData":
        """Count rounds in place of evaluations. The budget is that of rounds that are all full."""
        if self.unit == "rounds":
            return self
        cells = filed(self.suite, map(_in_rounds, self.runs))
        return replace(self, cells=cells, budget=self.budget / self.batch, unit="rounds")


def _in_rounds(run: RunRecord) -> RunRecord:
    if not (run.rounds and run.progress):
        return run
    ends = np.cumsum(run.rounds)

    def rounds_of(evaluations: Array) -> Array:
        return (np.searchsorted(ends, evaluations) + 1).astype(float)

    progress = Progress.of_rows(rounds_of(run.progress.evaluations), run.progress.bests, len(ends))
    fronts = run.fronts and run.fronts._replace(evaluations=rounds_of(run.fronts.evaluations))
    return structs.replace(run, progress=progress, fronts=fronts)


def best09(suite: SuiteSpec, keys: Iterable[Key]) -> SolverData:
    """Return the best of BBOB 2009 as a solver, whose one run meets each target at its ERT."""
    runs = []
    for dim, f in keys:
        n = int(dim)
        values = np.concatenate([targets(suite, kind, n, f) for kind in suite.scoring.kinds])
        times = cocopp.best09_times(suite.name, n, f, values)
        is_met = np.isfinite(times)
        progress = Progress.of_rows(times[is_met], values[is_met], int(times[is_met].max()))
        runs.append(RunRecord(problem=ProblemId(n, f, 0), progress=progress))
    return SolverData(name=BEST09, suite=suite, cells=filed(suite, runs))
