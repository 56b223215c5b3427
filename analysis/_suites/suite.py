"""What the analysis asks of a suite."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Group(NamedTuple):
    title: str
    functions: tuple[int, ...]


class Kind(NamedTuple):
    """Of targets."""

    title: str
    axis_label: str
    saturates: bool = True  # or else few are reached, and an axis need not go up to 1


class Suite(ABC):
    name: str
    title: str
    method: str  # a sentence on its scores, for the page
    dimensions: tuple[int, ...]
    function_names: Mapping[int, str]
    groups: Mapping[str, Group]  # "all" comes first
    kinds: Mapping[str, Kind]
    shown_kinds: tuple[str, ...]  # from the first, figures by group; from the last, by function
    scores: Mapping[str, tuple[str, float]]  # the kind of targets and the budget of each
    usual_box: tuple[float, float]

    @property
    def functions(self) -> tuple[int, ...]:
        return tuple(self.function_names)

    @abstractmethod
    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        """As gaps to the optimum."""

    def reference_hits(self, kind: str, dimension: int, function: int) -> Array | None:
        """One row of hitting times for best09, if the suite has it."""
        return None
