"""How exactly a basin's floor is worth knowing, while a better basin may still be found."""

import math
from typing import NamedTuple

import numpy as np

from ..._problem.history import History

_FIRST, _TIGHTENING = 0.03, 0.01
_MOST_ROUNDS = 4


class Tolerance(NamedTuple):
    gain: float  # a smaller one is not worth a step
    is_final: bool  # whether the best basin has been polished for the last time


def tolerance(history: History, value: float) -> Tolerance:
    """Return the tolerance at a centre with this sum of squares.

    It starts coarse. That for the best point falls with each round of global steps in vain.
    """
    if not math.isfinite(value):  # so far the constraints alone lead the way
        return Tolerance(0.0, False)
    is_spread = history.is_ordinary & (np.array(history.centres) < 0)
    spread = np.sort(history.estimates[is_spread if is_spread.any() else history.is_ordinary])
    typical, (best, least) = float(spread[len(spread) // 2]), history.best()
    # The second limit is for residuals with a large part that no variable changes.
    gain = _FIRST * min(value * (value / max(typical, value, 1e-300)), abs(typical - value))
    if value > history.estimates[best]:
        return Tolerance(gain, False)
    found = int((history.merits <= least + gain).argmax())
    rounds = history.phases[found:].count("global") / (history.points.shape[1] + 1)
    return Tolerance(
        gain * _TIGHTENING ** min(int(rounds), _MOST_ROUNDS), rounds >= _MOST_ROUNDS + 1
    )
