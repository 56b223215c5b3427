"""The points and the residuals to which the local model is fitted."""

import math
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Indices
from ..._models.metric_gp import sample_size
from ..._problem.geometry import nearest
from ..._problem.history import History


class Sample(NamedTuple):
    offsets: Array  # from the centre, the nearest first
    rows: Array  # the centre's residuals, and then their change at each offset
    unit: float  # of the rows


def sample_near(
    history: History, usable: Indices, centre: int, metric: Array, *, is_smoothed: bool
) -> Sample | None:
    """Return the sample of the usable points, or None if the centre is alone or has no value."""
    n, point = len(metric), history.points[centre]
    size = sample_size(1.0, n) - 5
    size = 2 * size + 20 if is_smoothed else size
    others = usable[usable != centre]
    near = others[nearest(history.points.take(others, axis=0), point, metric, size)]
    if not len(near) or not history.is_ordinary[centre]:
        return None
    rows = np.concatenate(itemgetter(centre, *near.tolist())(history.residuals))
    rows = rows.reshape(len(near) + 1, -1)
    largest = math.sqrt(history.values[near].max())
    unit = max(math.sqrt(history.values[centre]) or largest, 1e-50 * largest) or 1.0
    rows[1:] -= rows[0]
    rows *= 1 / unit
    return Sample(history.points.take(near, axis=0) - point, rows, unit)
