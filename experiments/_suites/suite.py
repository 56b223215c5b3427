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
        is_solved: Takes the value of the last evaluation, which must be feasible, and returns
            whether it met the final target.
        start_value: The value from which the gap is measured, for a suite that is scored that way.
        tolerance: A constraint counts as met where g <= tolerance.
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
    """A family of problems. It is sent with each job, so all that it holds can be pickled."""

    name: str
    dimensions: tuple[int, ...]
    functions: tuple[int, ...]
    usual_dimensions: tuple[int, ...]
    usual_instances: tuple[int, ...]
    usual_box: Box | None = None  # None if each problem has its own box, which cannot be changed
    code: UsersCode | None = None
    may_be_slow = False  # whether its jobs get a journal

    @abstractmethod
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal | None = None
    ) -> AbstractContextManager[OpenProblem]:
        """Open a problem for evaluation. A process may have only one open at a time.

        Problems that are never slow need not use the journal.
        """

    @abstractmethod
    def logging(self, folder: Path, solver: str) -> AbstractContextManager[Log]:
        """Return a context with a function that logs a finished run into the new folder.

        Raise OSError if the logs cannot be written.
        """

    def load(self) -> None:  # noqa: B027 (COCO's suites load at once)
        """Do the slow imports, which a job's timeout does not count."""

    def features(self, function: int) -> set[Feature]:
        """Return the features that a solver must support to run on this function."""
        return set()

    def has_final_target(self, function: int) -> bool:
        """Return whether a run on this function can tell when it has solved the problem."""
        return True

    def functions_in(self, dimension: int) -> Sequence[int]:
        return self.functions

    def describe(self, function: int) -> dict[str, Any] | None:
        """Return the function's definition, which must not change within a run folder.

        Return None if the function's number alone defines it.
        """
        return None

    def known_best(self, function: int) -> float | None:
        """Return the function's best value for reports, if it is known and the logs lack it."""
        return None

    def tolerances(self) -> dict[str, float]:
        """Return the constraint tolerance of each function whose logs depend on one."""
        return {}

    def to_user(self, function: int, xs: Array) -> Array:
        """Convert points from the solvers' scales to the user's, on which they are stored."""
        return xs

    def true_gaps(self, points: Sequence[tuple[ProblemId, Array]], scratch: Path) -> list[float]:
        """Return the noise-free gap to the optimum at each point.

        Only a suite whose noise hides these gaps gives them. Any other returns an empty list.
        """
        return []
