"""Penalize points that break measured constraints, by a merit function and a progressive barrier.

The merit is f + mu h, where h is the violation (Gratton and Vicente, 2014). The barrier, after
Audet and Dennis (2009), keeps the centre from going back to a greater violation.
"""

import sys

import numpy as np

from .._base.types import Array
from .._problem.geometry import nearest
from .._problem.history import History

# Near the centre, f and each constraint are in units of their spread, so their scales drop out.
_PENALTY, _MOST_PENALTY = 3.0, 1e4
_TOLERATED = 0.1  # the violation that a step may take on
_RESTORED = 0.9  # a step that leaves this share of the centre's violation, or less, must win


def penalized(history: History, centre: int | None) -> Array:
    """Return the penalized merits, with the units and the barrier taken from the centre.

    If there is no centre yet, the point that is nearest to feasible takes its place.
    """
    merits, gs = history.merits, history.damped_gs
    usable = np.flatnonzero(history.is_ordinary & history.is_inside)
    if not len(usable):  # until there is a value, the constraints alone lead the way
        merits, usable = (
            np.where(history.is_ruled_out, 0.0, np.inf),
            np.flatnonzero(history.is_ruled_out),
        )
    if not len(usable):
        return merits
    if centre is None:
        order = np.lexsort([merits[usable], violations(gs[usable])])
        centre, newer = int(usable[order[0]]), np.zeros(len(history), bool)
    else:
        newer = np.arange(len(history)) > centre
    n = history.points.shape[1]
    near = usable[nearest(history.points[usable], history.points[centre], np.eye(n), 2 * n + 2)]
    with np.errstate(all="ignore"):
        excess = np.minimum(np.fmax(gs, 0), sys.float_info.max)  # NaN counts as 0
        h = (excess / _spreads(gs[near], gs[usable])).sum(axis=1)
        unit = float(_spreads(merits[near], merits[usable]))
        restoring = newer & (h <= _RESTORED * h[centre]) & (h[centre] > 0) & np.isfinite(merits)
        needed = 2 * (merits[restoring] - merits[centre]) / (h[centre] - h[restoring]) / unit
        penalty = unit * min(max(needed.min() if len(needed) else 0, _PENALTY), _MOST_PENALTY)
        is_barred = h > np.where(newer, max(h[centre], _TOLERATED), h[centre])
        floor = np.where(is_barred, np.nextafter(merits[centre], np.inf), -np.inf)
        revised = np.maximum(merits, floor) + np.where(h > 0, penalty * h, 0.0)
    return np.where(np.isfinite(merits), np.fmin(revised, sys.float_info.max), np.inf)


def violations(gs: Array) -> Array:
    """Return each point's total violation, in units of each constraint's spread over the points."""
    return np.asarray((np.maximum(gs, 0) / _spreads(gs, gs)).sum(axis=1))


def _spreads(near: Array, everywhere: Array) -> Array:
    """Return each column's spread near the centre.

    Where that is 0, take the column's spread everywhere, or else its size.
    """
    spreads = np.ptp(near / 2, axis=0)
    if not spreads.all():
        spreads = np.where(spreads > 0, spreads, np.ptp(everywhere / 2, axis=0))
        spreads = np.where(spreads > 0, spreads, np.abs(near[0]) + (near[0] == 0))
    return np.asarray(spreads)
