"""A run's fronts, and COCO's indicator of them. moocore is imported late, as few runs need it."""

from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Indices, Mask


def undominated_among(values: Array, is_eligible: Mask | None = None) -> Indices:
    """Return the places of the eligible rows that no other dominates. Of equal rows, one counts."""
    from moocore import is_nondominated

    places = np.arange(len(values)) if is_eligible is None else np.flatnonzero(is_eligible)
    return places[is_nondominated(values[places])] if len(places) else places


class RegionOfInterest(NamedTuple):
    """The box of objective space in which hypervolume is measured. Its corners are as minimized."""

    ideal: tuple[float, ...]
    reference: tuple[float, ...]

    def scaled(self, values: Array) -> Array:
        return np.asarray((values - self.ideal) / np.subtract(self.reference, self.ideal))


def indicator(scaled: Array) -> float:
    """Return the hypervolume in the unit box, or with no point inside, minus the least distance."""
    from moocore import hypervolume

    if distance := float(np.hypot.reduce(np.maximum(scaled - 1, 0), axis=1).min(initial=np.inf)):
        return -distance
    return float(hypervolume(scaled, ref=np.ones(scaled.shape[1])))


class Fronts(NamedTuple):
    """Every feasible point of a run that was on its front when it came."""

    evaluations: Array  # counted from 1, and rising
    values: Array  # a column for each objective, as minimized

    @classmethod
    def of(cls, evaluations: Array, values: Array, is_feasible: Mask) -> "Fronts":
        is_eligible = is_feasible & np.isfinite(values).all(axis=1)
        places = undominated_among(np.column_stack([values, evaluations]), is_eligible)
        places = places[np.argsort(evaluations[places], kind="stable")]
        return cls(evaluations[places].astype(float), values[places])

    def after(self, evaluations: float) -> Array:
        """Return the values on the front after so many evaluations."""
        values = self.values[self.evaluations <= evaluations]
        return np.asarray(values[undominated_among(values)])

    def indicators(self, region: RegionOfInterest) -> Array:
        """Return the indicator after each of the `evaluations`."""
        scaled = region.scaled(self.values)
        return np.array([indicator(scaled[:count]) for count in range(1, len(scaled) + 1)])


def best_hypervolume(dimension: int, function: int, instance: int) -> float | None:
    """Return the value from which COCO measures the gap on bbob-biobj, if it has one."""
    known = _best_hypervolumes().get((dimension, function), ())
    return known[instance - 1] if 1 <= instance <= len(known) else None


@cache
def _best_hypervolumes() -> dict[tuple[int, int], list[float]]:
    with resources.files(__package__).joinpath("best_hypervolumes.csv").open() as table:
        rows = np.loadtxt(table, delimiter=",").tolist()
    return {(int(dimension), int(function)): values for dimension, function, *values in rows}
