"""What the runner asks of a suite."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from trego._base.types import Array
from trego._records.problem import Outcome, Outputs, ProblemSpec
from trego._records.run import ProblemId, RunRecord
from trego._records.suite import SuiteSpec

from .._users_code.reference import UsersCode
from .journal import Journal

Box = tuple[float, float]
Log = Callable[[ProblemId, Array], None]


class Feature(StrEnum):
    """What a solver may have to support."""

    NOISE = "noise"
    INTEGERS = "integers"
    CATEGORIES = "categories"
    CONSTRAINTS = "constraints"
    BATCHES = "batches"


class OpenProblem(NamedTuple):
    """A problem, ready to be evaluated. Its points are on the solvers' scales."""

    spec: ProblemSpec
    function: Callable[[Array], Outcome]
    is_solved: Callable[[Outcome], bool] = lambda outcome: False  # asked of the last evaluation
    start_value: float | None = None
    has_own_start: bool = False  # if so, every run opens with `spec.x0`


class Suite(ABC):
    """A family of problems. It is sent with each job, so all that it holds can be pickled."""

    spec: SuiteSpec
    code: UsersCode | None = None
    packages: tuple[str, ...] = ()  # the optional ones that it needs
    may_be_slow = False  # whether its jobs get a journal

    @abstractmethod
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal
    ) -> AbstractContextManager[OpenProblem]:
        """Open a problem for evaluation. A process may have only one open at a time."""

    @abstractmethod
    def features(self, function: int) -> set[Feature]:
        """Return the features that a solver must support to run on this function."""

    @abstractmethod
    def has_final_target(self, function: int) -> bool:
        """Return whether a run on this function can tell when it has solved the problem."""

    def outputs(self, function: int) -> Outputs:
        """Return what the function gives. COCO's constraints are known only once it is open."""
        return Outputs()

    def load(self) -> None:  # noqa: B027 (COCO's suites load at once)
        """Do the slow imports, which a job's timeout does not count."""

    def to_user(self, function: int, xs: Array) -> Array:
        """Convert points from the solvers' scales to the user's, on which they are stored."""
        return xs

    def scored(self, run: RunRecord) -> RunRecord:
        """Add to a run what its scores need and only the suite knows. No problem may be open."""
        return run

    def logging(self, folder: Path, solver: str) -> AbstractContextManager[Log]:
        """Give a function that logs a run's points into the new folder. Only COCO's suites do."""
        return nullcontext(lambda problem, xs: None)
