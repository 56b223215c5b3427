"""Tell basins apart by each point's distance to the nearest better one."""

import math

import numpy as np

from ..._base.types import Array, Indices
from ..._gp.neighbours import gaps_to_earlier
from ..._gp.values import ordinary
from ..._problem.history import History
from .constants import BASIN, SPOT


def isolation(points: Array, values: Array) -> tuple[Indices, Array]:
    """Return the points' places from best to worst, and how far each is from a better one."""
    order = np.argsort(values, kind="stable")
    return order, gaps_to_earlier(np.ascontiguousarray(points[order].T))


def most_isolated(gaps: Array, count: int, least_gap: float) -> Indices:
    """Return the places of up to `count` gaps over `least_gap`, the widest first."""
    widest = np.argsort(-gaps, kind="stable")[:count]
    return widest[gaps[widest] > least_gap]


def next_centre(history: History) -> int:
    """Return the place of the best point that is far from any better one.

    A point is passed over if it has been a centre, or is a short step from one.
    """
    usable = np.flatnonzero(ordinary(history.merits))
    points = np.hstack([history.points, history.choices])  # another choice is then another basin
    order, gaps = isolation(points[usable], history.merits[usable])
    places = usable[order]
    centres = np.array(history.centres)[places]
    steps = np.abs(points[places] - points[centres]).max(axis=1)
    gaps[np.isin(places, history.centres) | ((centres >= 0) & (steps < SPOT))] = 0.0
    return int(places[np.minimum(gaps, BASIN * math.sqrt(history.points.shape[1])).argmax()])
