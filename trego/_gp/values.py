"""Small computations on the values, for which numpy's calls would slow each step down."""

import math
import sys

import numpy as np

from .._base.types import Array, Indices, Mask
from .jit import exact

_ABSURD = 1e20
_CLIFF = 1e3
_LARGEST = sys.float_info.max


def ordinary(merits: Array) -> Mask:
    """Return which values are ordinary, that is, neither failures nor penalties.

    Penalties stand beyond a gap. It is a thousand times the range of the values below it if they
    are one repeated value, or a million times if they are alike or absurdly large.
    """
    rising = merits.copy()
    rising.sort()
    return _below_cliff(merits, rising)


@exact
def _below_cliff(merits: Array, rising: Array) -> Mask:
    halves, count, limit = np.empty(len(rising)), 0, math.inf  # halves cannot overflow
    for value in rising:
        if math.isfinite(value):
            halves[count] = value / 2
            count += 1
    for i in range(2, count):
        below, cliff = halves[i - 1] - halves[0], (halves[i] - halves[i - 1]) / _CLIFF
        if cliff > below > 0:
            spread = halves[count - 1] - halves[i]
            is_repeated = spread == 0 and i + 1 < count
            is_absurd = halves[i - 1] < _ABSURD / 2 <= halves[i]
            if is_repeated or (cliff / _CLIFF > below and (spread <= cliff or is_absurd)):
                limit = halves[i]
                break
    found = np.empty(len(merits), np.bool_)
    for j in range(len(merits)):
        found[j] = -math.inf < merits[j] / 2 < limit
    return found


@exact
def normalized(values: Array) -> tuple[Array, float]:
    """Return the values mapped onto [0, 1], and their range, which is 0 if they are all equal."""
    least, most, scaled = math.inf, -math.inf, np.empty(len(values))
    for value in values:
        least, most = min(least, value / 2), max(most, value / 2)  # halves cannot overflow
    half_range = most - least
    for j in range(len(values)):
        scaled[j] = (values[j] / 2 - least) / (half_range if half_range else 1.0)
    return scaled, min(2 * half_range, _LARGEST)


@exact
def places_of_least(values: Array, count: int) -> Indices:
    """Return the places of the `count` least values, as the start of a stable argsort would."""
    places, kept = np.empty(count + 1, np.intp), 0
    for j in range(len(values)):
        k = kept
        while k and _precedes(values[j], values[places[k - 1]]):
            places[k] = places[k - 1]
            k -= 1
        places[k], kept = j, min(kept + 1, count)
    return places[:kept]


@exact
def _precedes(a: float, b: float) -> bool:
    return a < b or (math.isnan(b) and not math.isnan(a))
