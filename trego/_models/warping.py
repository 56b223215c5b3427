"""Rising maps under which a GP fits better. Values of f come in on [0, 1]."""

import numpy as np

from .._base.types import Array
from .._gp.adaptation import deviances_of_bends

_HEAVY_TAIL = 0.02  # a median below this means that a few huge values hide all the others
_KNEE = 5.0  # times the median
_POLE_KNEE = 0.3  # times the most room that a constraint has left
_BENDS = np.array([0.0, 1.0, 10.0, 1e3])
_BEND_PENALTY = 3.0  # in -2 log L, by which a bend must beat the plain values


def knee_of(median: float, top: float) -> float:
    """Return the height above which values should be damped, or 0 if they need not be.

    The median, the top and the result are all measured from the least value.
    """
    return max(_KNEE * median, 1e-300) if 0 < median < _HEAVY_TAIL * top else 0.0


def without_tail(values: Array) -> Array:
    """Damp a heavy tail by a map that is linear up to a few medians, and logarithmic beyond."""
    if not (knee := knee_of(float(np.partition(values, len(values) // 2)[len(values) // 2]), 1.0)):
        return values
    damped = np.arcsinh(values / knee)
    return np.asarray(damped / damped.max())


def without_poles(gs: Array) -> Array:
    """Damp each constraint, a column, whose few huge violations would hide its other values.

    The map keeps the sign, so the feasible set stays the same.
    """
    if not gs.size:
        return gs
    known = np.where(np.isfinite(gs), gs, 0.0)
    usual = -known.min(axis=0, initial=0.0)
    has_pole = (usual > 0) & (usual < _HEAVY_TAIL * known.max(axis=0, initial=0.0))
    if not has_pole.any():
        return gs
    knees = np.where(has_pole, _POLE_KNEE * usual, 1.0)
    with np.errstate(over="ignore"):
        return np.where(has_pole, knees * np.arcsinh(np.minimum(gs / knees, 1e300)), gs)


def bent(values: Array, inverse_factor: Array) -> Array:
    """Return y + a y^2, rescaled, for the likeliest a. That turns the tip of a cone into a bowl."""
    deviances = deviances_of_bends(inverse_factor, values, _BENDS)
    deviances[0] -= _BEND_PENALTY
    bend = _BENDS[deviances.argmin()]
    return values * (1 + bend * values) / (1 + bend) if bend else values
