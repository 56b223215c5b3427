"""The front that a run with several objectives has reached, in units that f's own do not affect."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array, Indices, Mask
from .._records.fronts import undominated_among

_FAR = 1e30  # fits in single precision


class Front(NamedTuple):
    places: Indices  # of the feasible points that no other dominates
    # Every point's objectives, on a scale on which the front reaches from 0 to 1. NaN if unusable.
    values: Array
    usual: Array  # how far from 0 each objective's first values lie, and at least 1

    @classmethod
    def of(cls, objectives: Array, has_values: Mask, is_feasible: Mask, dimension: int) -> "Front":
        values, m = np.full(objectives.shape, np.nan), objectives.shape[1]
        if not has_values.any():
            return cls(np.empty(0, int), values, np.ones(m))
        values[has_values] = _rounded(objectives[has_values])
        places = undominated_among(values, has_values & is_feasible)
        own = values[places] if len(places) else values[has_values]
        values -= own.min(axis=0)
        sizes, spans = np.abs(values[has_values]), np.ptp(own, axis=0)
        usual = np.median(sizes[: 2 * dimension + 1], axis=0)
        if len(places) <= m:  # so few points say little of the front's extent
            spans = np.maximum(spans, np.sort(sizes, axis=0)[min(dimension, len(sizes) - 1)])
        spans = np.where(spans > 0, spans, np.where(usual > 0, usual, 1.0))
        return cls(places, values / spans, np.maximum(usual / spans, 1.0))


def _rounded(values: Array) -> Array:
    """Return each column's heights above its least, in units of a typical one, to seven digits.

    A shift or a factor changes only the last bits of a value. The search would magnify those.
    """
    heights = values / 2 - values.min(axis=0) / 2  # halves cannot overflow
    units = np.sort(heights, axis=0)[3 * len(heights) // 4]
    units = np.where(units > 0, units, heights.max(axis=0))
    with np.errstate(over="ignore"):
        scaled = np.minimum(heights / np.where(units > 0, units, 1.0), _FAR)
    return np.asarray((1 + scaled).astype(np.float32), float)
