"""The noisy values near a point, and what they show of their own resolution."""

import math

import numpy as np

from .._base.types import Array, Indices, Mask
from .._models.metric_gp import sample_size
from .._models.noisy_gp import SAMPLE
from .._problem.history import History

_SAMPLE_RADIUS = 2.0  # times sigma
_SAMPLE_GROWTH, _SAMPLE_EXTRA = 1.3, 50  # how far a region that noise holds open fills its sample
_APART = 2.5  # a value stands alone if it is this many resolutions from any other
_HUGE = 1e295  # values are cut off here, so that their sums and errors stay finite


def bounded_values(history: History) -> Array:
    return np.where(np.isfinite(history.values), history.values.clip(-_HUGE, _HUGE), np.inf)


def sample_around(history: History, metric: Array, centre: int, sigma: float = math.inf) -> Indices:
    """Return the places of a sample of the points with the centre's choices, the nearest first.

    Repeats count as points.
    """
    usable = np.flatnonzero(history.ordinary_like(centre))
    distances = (((history.points[usable] - history.points[centre]) @ metric.T) ** 2).sum(axis=1)
    least = sample_size(SAMPLE, len(metric))
    inside = int((distances <= (_SAMPLE_RADIUS * sigma) ** 2).sum())
    count = min(max(inside, least), int(_SAMPLE_GROWTH * least) + _SAMPLE_EXTRA)
    return usable[np.argsort(distances, kind="stable")[:count]]


def resolution_of(values: Array) -> float:
    """Return the least step between two values: 1 for counts, and next to 0 for real numbers."""
    steps = np.diff(np.unique(values[np.isfinite(values)] / 2))
    return 2 * float(steps.min()) if len(steps) else 0.0


def stand_alone(values: Array, resolution: float) -> Mask:
    """Return which values lie apart from all the others, since only those can be outliers.

    A value that recurs, or is the next count, is mere noise.
    """
    order, alone = np.argsort(values), np.empty(len(values), bool)
    is_apart = np.diff(values[order], prepend=-np.inf, append=np.inf) > _APART * resolution
    alone[order] = is_apart[:-1] & is_apart[1:]
    return alone
