"""What the runner asks of a suite."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from .._trego import Array, Mask
from .._users_code.reference import UsersCode
from .journal import Journal

Box = tuple[float, float]
Feature = Literal["noise", "integers", "categories", "constraints", "batches"]


class ProblemId(NamedTuple):
    dimension: int
    function: int
    instance: int


class Evaluations(NamedTuple):
    xs: Array
    fs: Array
    gs: Array  # a column for each constraint


@dataclass(frozen=True, kw_only=True)
class OpenProblem:
    """A problem, ready to be evaluated.

    Attributes:
        function: Returns the value; with constraints, the value and an array of them.
        is_solved: Whether the last evaluation, of this feasible value, met the final target.
        start_value: At the start, for a suite that is scored from there.
        tolerance: Up to which a constraint counts as met.
    """

    function: Callable[[Array], Any]
    bounds: Array
    x0: Array | None = None
    integrality: Mask | None = None
    categorical: Mask | None = None  # the integers that only number choices
    noisy: bool = False
    outcome_constraints: int = 0
    is_solved: Callable[[float], bool] = lambda value: False
    start_value: float | None = None
    tolerance: float = 0.0


Log = Callable[[ProblemId, Evaluations], None]


class Suite(ABC):
    """It travels with each job, so it holds nothing that cannot be pickled."""

    name: str
    dimensions: tuple[int, ...]
    functions: tuple[int, ...]
    usual_dimensions: tuple[int, ...]
    usual_instances: tuple[int, ...]
    usual_box: Box | None = None  # None if each problem has its own, which cannot be changed
    code: UsersCode | None = None
    may_be_slow = False  # whether its jobs get a journal

    @abstractmethod
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal | None = None
    ) -> AbstractContextManager[OpenProblem]:
        """One at a time in a process. Problems that are never slow need not use the journal."""

    @abstractmethod
    def logging(self, folder: Path, solver: str) -> AbstractContextManager[Log]:
        """Gives a function that logs a finished run into the new folder. Raises OSError."""

    def load(self) -> None:  # noqa: B027 (COCO's suites load at once)
        """Do the slow imports, which a job's timeout does not count."""

    def features(self, function: int) -> set[Feature]:
        """What a solver must support."""
        return set()

    def has_final_target(self, function: int) -> bool:
        """Whether a run can tell when it is solved."""
        return True

    def functions_in(self, dimension: int) -> Sequence[int]:
        return self.functions

    def describe(self, function: int) -> dict[str, Any] | None:
        """What must not change within a run folder, where its number does not settle that."""
        return None

    def known_best(self, function: int) -> float | None:
        """For reports, where the logs do not hold it."""
        return None

    def tolerances(self) -> dict[str, float]:
        """By function, for those whose logs depend on one."""
        return {}

    def to_user(self, function: int, xs: Array) -> Array:
        """From the points that solvers see to those that are stored."""
        return xs

    def true_gaps(self, points: Sequence[tuple[ProblemId, Array]], scratch: Path) -> list[float]:
        """Without noise, for a suite whose evaluations do not show them; otherwise none."""
        return []
