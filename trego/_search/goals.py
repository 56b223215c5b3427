"""Which part of objective space a step is to gain in. The front so far reaches from 0 to 1."""

import numpy as np

from .._base.types import Array
from .._models.hypervolume_gain import Goal

_MARGIN = 0.5  # from the front to the reference point; with none, its ends could not move out
_MOST_REACHED = 80  # points, as the boxes between them grow faster than their number
_WIDE_MARGIN = 10.0


def local_goal(reached: Array, centre: Array) -> Goal:
    """Return the whole front's goal, or of a large front the part around the values `centre`."""
    low, high = np.full(len(centre), -1.0), np.full(len(centre), 1 + _MARGIN)
    if len(reached) > _MOST_REACHED:
        reach = np.sort(np.abs(reached - centre).max(axis=1))[_MOST_REACHED]
        low, high = np.maximum(low, centre - reach), np.minimum(high, centre + reach)
    return Goal(reached[:0], low, high).with_reached(reached)


def global_goal(reached: Array, usual: Array) -> Goal:
    """Return a goal far wider than the `usual` values, as the true front may reach there."""
    empty, cells = Goal(reached[:0], -usual, _WIDE_MARGIN * usual), _MOST_REACHED
    goal = empty.with_reached(reached)
    while len(goal.reached) > _MOST_REACHED:  # rounding down opens no gap that the front lacks
        goal, cells = empty.with_reached(np.floor(reached * cells) / cells), cells // 2
    return goal
