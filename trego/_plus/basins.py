"""Tell basins apart by each point's distance to the nearest better one."""

import math

import numpy as np

from .._gp.neighbours import gaps_to_earlier
from .._history import History, ordinary
from .._region import Region
from .._types import Array, Indices

CONVERGED_SIGMA = 1e-6
HOPELESS_PACE = 0.05  # of the gap to the best value, gained over the recent steps
_BASIN_GAP = 0.1  # times sqrt(n)
_RESTART_SIGMA = 0.1


def isolation(points: Array, values: Array) -> tuple[Indices, Array]:
    """The points' places from best to worst, and how far each is from a better one."""
    order = np.argsort(values, kind="stable")
    return order, gaps_to_earlier(np.ascontiguousarray(points[order].T))


def is_spent(region: Region, best_value: float, dimension: int) -> bool:
    """Whether the region has converged, or trails the best point and gains too slowly."""
    if region.sigma < CONVERGED_SIGMA:
        return True
    if len(region.recent) < dimension + 3:
        return False
    return region.recent[0] - region.value < HOPELESS_PACE * (region.value - best_value)


def next_region(history: History) -> Region:
    """Around the best point that stands alone and has not been a centre."""
    usable = np.flatnonzero(ordinary(history.ranks))
    order, gaps = isolation(history.points[usable], history.ranks[usable])
    places = usable[order]
    gaps[np.isin(places, history.centres)] = 0.0
    centre = int(places[np.minimum(gaps, _BASIN_GAP * math.sqrt(history.points.shape[1])).argmax()])
    return Region(centre, float(history.ranks[centre]), _RESTART_SIGMA, "local")
