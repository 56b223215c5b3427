"""What the analysis asks of a suite."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

RETURNED = "returned"  # a kind of targets that the point which a solver returns meets or not
# COCO's, each a hair above its level, which a logged value may equal but for rounding.
STANDARD_TARGETS = tuple(10 ** (2 - k / 5) * (1 + 1e-9) for k in range(51))


class Group(NamedTuple):
    title: str
    functions: tuple[int, ...]


class Kind(NamedTuple):
    """Of targets."""

    title: str
    axis_label: str
    saturates: bool = True  # or else few are reached, and an axis need not go up to 1


STANDARD = Kind("the 51 standard targets", "share of the 51 targets", saturates=False)


class Suite(ABC):
    name: str
    title: str
    method: str  # a sentence on its scores, for the page
    dimensions: tuple[int, ...]
    function_names: Mapping[int, str]
    groups: Mapping[str, Group]  # "all" comes first
    kinds: Mapping[str, Kind]
    shown_kinds: tuple[str, ...]  # figures by function take the last
    scores: Mapping[str, tuple[str, float]]  # the kind of targets and the budget of each
    last_scores: Mapping[str, str]  # the kinds that are scored at any last budget, by their letters
    usual_box: tuple[float, ...] = ()  # empty if each problem has its own
    areas: Mapping[str, str] = {"area": "standard"}  # the kind of targets of each such score
    usual_targets: tuple[float, ...] = (10, 1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7)  # of running times
    usual_instances = 15
    instances_are_seeds = False  # of the solver alone, on one and the same problem
    scores_short_studies = True  # at their end, as well as at the usual budgets

    @property
    def functions(self) -> tuple[int, ...]:
        return tuple(self.function_names)

    @property
    def group_kind(self) -> str:
        """The targets of the figures by group."""
        return self.shown_kinds[0]

    @property
    def ranking_kind(self) -> str:
        """The targets by which a sentence ranks solvers."""
        return self.shown_kinds[-1]

    @property
    def finest_kind(self) -> str:
        return self.areas["area"]

    def variables(self, dimension: int, function: int) -> int:
        return dimension

    def level(self, function: int, target: float) -> float:
        """The logged value that meets a target which a user names: on COCO's suites, a gap."""
        return target * (1 + 1e-9)

    def sign(self, function: int) -> float:
        """By which a logged value becomes the user's own."""
        return 1.0

    def shown_dimension(self, dimension: int) -> int | str:
        return dimension

    @abstractmethod
    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        """In the units of the logs, which for COCO are gaps to the optimum."""

    def reference_hits(self, kind: str, dimension: int, function: int) -> Array | None:
        """One row of hitting times for best09, if the suite has it."""
        return None
