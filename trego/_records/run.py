"""The record of one run, which is all that passes from the runner to the analysis."""

from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from .._base.types import Array, Mask
from .fronts import Fronts, RegionOfInterest
from .problem import ProblemSpec

Options = dict[str, Any]  # plain values, which only their solver can check

_NEVER = np.full(1, np.inf)


class ProblemId(NamedTuple):
    dimension: int
    function: int
    instance: int


class Protocol(Struct, frozen=True, kw_only=True):
    """What every run in a folder has in common. The budget is a multiple of the dimension."""

    suite: str = "bbob"
    budget: int
    seed: int
    box: tuple[float, float] | None  # None if each problem has its own
    stop_at_target: bool = False


class SolverKind(StrEnum):
    VARIANT = "variant"
    RIVAL = "built-in"
    MODULE = "module"
    FILE = "file"
    CALLABLE = "callable"
    PROGRAM = "program"


class SolverSpec(Struct, frozen=True):
    """A solver's settings, which must not change within a run folder."""

    kind: SolverKind
    target: str
    options: Options
    batch: int = 1


class Fingerprint(Struct, frozen=True, omit_defaults=True):
    """Digests of a user's solver or problem. They are empty for ours, and before format 4.

    Attributes:
        text: Of all the source and the data that loading it reads.
        holdings: Of just the code and the values that it then reaches. Empty if those are unknown.
        machine: Of where it was loaded, since values may round otherwise elsewhere.
    """

    text: str = ""
    holdings: str = ""
    machine: str = ""

    def matches(self, other: "Fingerprint") -> bool:
        can_compare = bool(self.holdings and other.holdings)
        if can_compare and (self.holdings == other.holdings or self.machine == other.machine):
            return self.holdings == other.holdings
        return self.text == other.text or not (self.text and other.text)


class JobSpec(Protocol, frozen=True, kw_only=True):
    """All that decides a run of ours."""

    dimension: int
    function: int
    instance: int
    solver: SolverSpec
    revision: int = 1
    problem: ProblemSpec | None = None  # None if the function's number alone defines it
    solver_fingerprint: Fingerprint = Fingerprint()
    problem_fingerprint: Fingerprint = Fingerprint()


class Environment(Struct, frozen=True):
    commit: str | None
    platform: str
    versions: dict[str, str]


class Progress(NamedTuple):
    """Every improvement of a run, in the quantity that its suite's targets test.

    On COCO's suites that is the noise-free gap to the optimum, plus any violation of constraints.
    On the others it is the least feasible value, negated if the problem is maximized. With several
    objectives it is the hypervolume that is still missed.
    """

    evaluations: Array  # counted from 1
    bests: Array  # finite, and falling strictly
    length: int  # the number of evaluations in the whole run

    @classmethod
    def of(cls, values: Array) -> "Progress":
        """Find the improvements, given each evaluation's value. One that is not finite is none."""
        bests = np.minimum.accumulate(np.where(np.isfinite(values), values, np.inf))
        places = np.flatnonzero(bests < np.append(np.inf, bests[:-1]))
        return cls((places + 1).astype(float), bests[places], len(values))

    @classmethod
    def of_rows(cls, evaluations: Array, values: Array, length: int) -> "Progress":
        """Find the improvements among some of a run's evaluations, which may be in any order."""
        order = np.lexsort((values, evaluations))
        places, bests, _ = cls.of(values[order])
        return cls(evaluations[order][places.astype(int) - 1], bests, length)

    @property
    def best(self) -> float:
        return float(self.bests[-1]) if len(self.bests) else np.inf

    def at(self, evaluations: Array) -> Array:
        """Return the best value after each number of evaluations."""
        places = np.searchsorted(self.evaluations, evaluations, side="right")
        return np.asarray(np.append(np.inf, self.bests)[places])

    def hits(self, targets: Array) -> Array:
        """Return the first evaluation that meets each target, or infinity if none does."""
        places = (-self.bests).searchsorted(-targets)
        return np.asarray(np.concatenate([self.evaluations, _NEVER])[places])

    def cut_to(self, length: float) -> "Progress":
        if length >= self.length:
            return self
        kept = self.evaluations <= length
        return Progress(self.evaluations[kept], self.bests[kept], int(length))


class Evaluations(NamedTuple):
    """The points of a run and their outcomes, with a row for each evaluation."""

    xs: Array  # in the codes of the `ProblemSpec`
    values: Array  # a column for each objective, as minimized
    constraints: Array  # a column for each constraint

    def progress(self, tolerance: float) -> Progress:
        """Return the improvements among the points that have no constraint above `tolerance`."""
        return Progress.of(np.where(self._meet(tolerance), self.values[:, 0], np.inf))

    def fronts(self, tolerance: float) -> Fronts:
        return Fronts.of(np.arange(1.0, len(self.xs) + 1), self.values, self._meet(tolerance))

    def _meet(self, tolerance: float) -> Mask:
        return np.asarray((self.constraints <= tolerance).all(axis=1))


class Status(StrEnum):
    FINISHED = "finished"
    FAILED = "failed"  # the record holds what the run had reached


class RunRecord(Struct, frozen=True, kw_only=True, eq=False):
    """One solver's run on one problem. An imported or shipped run need have only its `progress`.

    Attributes:
        progress: None only for a run on one of COCO's suites that was stored without its gaps, as
            all were before format 4. The folder's COCO logs have them.
        batch: How many points the solver could evaluate as one round.
        rounds: The size of each round, if `batch` is above 1.
        returned: The point that the solver recommends.
        returned_gap: On a noisy suite of COCO's, the noise-free gap of the recommended point.
        fresh_values: On a noisy listed problem, further values of the recommended point, which the
            solver never saw. They are infinite if the point is infeasible on average.
        logged: For each name that the solver logged, its value at some of the evaluations.
        region: With several objectives, where their hypervolume is measured. On a listed problem
            the analysis finds it from all the runs, and with it the `progress`.
        seed: The study's seed. It comes on loading and is not stored, as are the next four.
        fronts: With several objectives, the values that have been on the run's front.
        failure: Why the job failed.
        best_point: That of the last improvement, for when the evaluations have been dropped.
        failed_calls: How many evaluations gave no value.
        saw_residuals: Whether the solver asked for them, and not only for their sum of squares.
        start_value: The value from which a suite of listed problems measures the gap to the best
            value. None if the start failed or is infeasible.
        sources: For the roles "suite" and "solver", the digest of each file that the user's code
            read as it ran. A file outside the code's folder has a name that hides its path.
        journal: The slow evaluations, for a longer run to take over. None if there was no journal.
    """

    problem: ProblemId
    progress: Progress | None = None
    status: Status = Status.FINISHED
    batch: int = 1
    rounds: tuple[int, ...] | None = None
    evaluations: Evaluations | None = None
    returned: tuple[float, ...] | None = None
    returned_gap: float | None = None
    fresh_values: Array | None = None
    logged: dict[str, dict[int, float | str]] = {}
    region: RegionOfInterest | None = None
    seed: int | None = None
    fronts: Fronts | None = None
    failure: str = ""
    best_point: tuple[float, ...] | None = None
    failed_calls: int = 0
    saw_residuals: bool = False
    start_value: float | None = None
    job: JobSpec | None = None
    solver_seed: int | None = None
    cpu_seconds: float = 0.0
    cpu_times: Array | None = None  # the CPU time used up to each evaluation; never stored
    notes: tuple[str, ...] = ()
    environment: Environment | None = None
    sources: dict[str, dict[str, str]] = {}
    journal: str | None = None
