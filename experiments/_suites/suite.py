"""What the runner asks of a suite."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

from .._trego import Array


class ProblemId(NamedTuple):
    dimension: int
    function: int
    instance: int


class Suite(ABC):
    """It travels with each job, so it holds nothing that cannot be pickled."""

    name: str
    dimensions: tuple[int, ...]
    functions: tuple[int, ...]
    usual_dimensions: tuple[int, ...]
    usual_instances: tuple[int, ...]
    usual_box: tuple[float, float]

    @abstractmethod
    def open(self, problem: ProblemId) -> Callable[[Array], float]:
        """The function to minimize."""

    @abstractmethod
    def observer(self, options: str) -> Any:
        """cocoex's logger."""

    @abstractmethod
    def replay(self, problem: ProblemId, xs: Array, observer: Any) -> None:
        """Log a finished run."""
