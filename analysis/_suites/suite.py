"""The interface through which the analysis learns a suite's targets, groups and scores."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

RETURNED = "returned"  # the kind of targets that test only the point which a solver returns
# COCO's 51 targets. Each is raised slightly, so that rounding in the logs cannot hide a hit.
STANDARD_TARGETS = tuple(10 ** (2 - k / 5) * (1 + 1e-9) for k in range(51))


class Group(NamedTuple):
    title: str
    functions: tuple[int, ...]


class Kind(NamedTuple):
    """A kind of targets, such as the paper's or COCO's standard ones, as figures present it."""

    title: str
    axis_label: str
    saturates: bool = True  # if False, few targets are reached, and the axis may end below 1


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
    # The kinds of targets that are also scored at the last budget, keyed by the score's prefix.
    last_scores: Mapping[str, str]
    usual_box: tuple[float, ...] = ()  # empty if each problem has its own
    areas: Mapping[str, str] = {"area": "standard"}  # the kind of targets of each area score
    usual_targets: tuple[float, ...] = (10, 1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7)  # for the ERT tables
    usual_instances = 15
    instances_are_seeds = False  # True if instances differ only in the solver's seed
    scores_short_studies = True  # whether a short study is also scored at its last budget

    @property
    def functions(self) -> tuple[int, ...]:
        return tuple(self.function_names)

    @property
    def group_kind(self) -> str:
        """The kind of targets that the figures by group show."""
        return self.shown_kinds[0]

    @property
    def ranking_kind(self) -> str:
        """The kind of targets by which the summary ranks solvers."""
        return self.shown_kinds[-1]

    @property
    def finest_kind(self) -> str:
        return self.areas["area"]

    def variables(self, dimension: int, function: int) -> int:
        return dimension

    def level(self, function: int, target: float) -> float:
        """Return the logged value that meets a user's target, which on COCO's suites is a gap."""
        return target * (1 + 1e-9)

    def sign(self, function: int) -> float:
        """Return the factor, 1 or -1, that gives a logged value the user's own sign."""
        return 1.0

    def shown_dimension(self, dimension: int) -> int | str:
        return dimension

    @abstractmethod
    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        """Return the targets in the units of the logs, which for COCO are gaps to the optimum."""

    def reference_hits(self, kind: str, dimension: int, function: int) -> Array | None:
        """Return one row of hitting times for best09, or None if the suite lacks that reference."""
        return None
