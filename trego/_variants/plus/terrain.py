"""Tell a rugged or very noisy function from a smooth one, by the points that are known."""

import math

import numpy as np

from ..._base.types import Array, Mask
from ..._gp.neighbours import gaps_to_earlier
from ..._search.plan import StepData
from .constants import SPOT

_NEAR = 0.03  # times sqrt(n): points closer than this are near each other
_STEEP = 0.5  # f is rugged if its slopes near the best point exceed this share of the far ones
# The quantile at which near and far slopes are compared, and the fewest that each group needs.
_QUANTILE, _LEAST_SLOPES = 0.8, 3
_LOUD = 0.35  # noise hides f if it exceeds this share of the spread of the estimates


def is_rugged(data: StepData, metric: Array, is_strong: Mask) -> bool:
    """Return whether the best point is on a plateau, or f is about as steep near it as far away.

    A smooth function flattens towards its minimum. A narrow valley only seems not to, so the test
    must also hold in the metric that has been learnt. A plateau counts only along the variables
    in `is_strong`, since an idle variable makes one through every point.
    """
    points, values = data.points, data.values
    if len(points) < _enough_points(len(metric)):
        return False
    best = np.where(data.history.is_inside[data.places], values, np.inf).argmin()
    offsets, heights = points - points[best], values / 2 - values[best] / 2
    distances = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    ties = offsets[heights == 0][:, is_strong]
    if np.linalg.norm(ties, axis=1).max() > SPOT:  # such points do not tie by rounding alone
        return True
    near = _NEAR * math.sqrt(len(metric))
    return _is_steep_nearby(heights, distances, near) and _is_steep_nearby(
        heights, np.linalg.norm(offsets @ metric.T, axis=1), near
    )


def noise_hides_f(data: StepData) -> bool:
    """Return whether noise hides f across the whole box.

    The test uses the first points that lie apart, since any noise hides f near a minimum.
    """
    n, history = len(data.centre), data.history
    count = _enough_points(n)
    if not history.beliefs or history.gs.size or len(data.points) < count:
        return False
    gaps = gaps_to_earlier(np.ascontiguousarray(data.points[: 3 * count].T))
    apart = np.flatnonzero(gaps > _NEAR * math.sqrt(n))[:count]
    if len(apart) < count:
        return False
    low, high = np.sort(data.values[apart])[[count // 5, 4 * count // 5]]
    return bool(np.median(history.beliefs.noise[data.places[apart]]) > _LOUD * (high - low))


def _enough_points(n: int) -> int:
    return 8 * n + 10


def _is_steep_nearby(heights: Array, distances: Array, near: float) -> bool:
    is_far = distances >= near
    groups = (~is_far & (distances > 0), is_far)
    with np.errstate(over="ignore"):
        slopes = [np.sort(heights[group] / distances[group]) for group in groups]
    if min(map(len, slopes)) < _LEAST_SLOPES:
        return False
    nearby, far = (group[round(_QUANTILE * (len(group) - 1))] for group in slopes)
    return bool(nearby > _STEEP * far)
