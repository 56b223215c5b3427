"""Rising maps of the values, under which a GP fits them better. Values come in on [0, 1]."""

import numpy as np

from .._base.types import Array
from .._gp.adaptation import deviances_of_bends

_HEAVY_TAIL = 0.02  # a median below this means that a few huge values hide all the others
_KNEE = 5.0  # times the median
_BENDS = np.array([0.0, 1.0, 10.0, 1e3])
_BEND_PRICE = 3.0  # in deviance


def knee_of(median: float, top: float) -> float:
    """From where values should be damped, or 0 if they need not be. All count from the least."""
    return max(_KNEE * median, 1e-300) if 0 < median < _HEAVY_TAIL * top else 0.0


def without_tail(values: Array) -> Array:
    """The same up to a few times the median, and logarithmic beyond."""
    if not (knee := knee_of(float(np.partition(values, len(values) // 2)[len(values) // 2]), 1.0)):
        return values
    damped = np.arcsinh(values / knee)
    return np.asarray(damped / damped.max())


def bent(values: Array, inverse_factor: Array) -> Array:
    """y + a y^2 for the likeliest a, which turns the tip of a cone into a bowl."""
    deviances = deviances_of_bends(inverse_factor, values, _BENDS)
    deviances[0] -= _BEND_PRICE
    bend = _BENDS[deviances.argmin()]
    return values * (1 + bend * values) / (1 + bend) if bend else values
