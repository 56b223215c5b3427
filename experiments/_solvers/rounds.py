"""Evaluate several points as one round."""

import numpy as np
from numpy.typing import ArrayLike

from .._trego import Array
from .objective import Objective


def answers_to(objective: Objective, xs: ArrayLike) -> list[tuple[float, Array]]:
    """Evaluate the rows of xs as one round, and return the value and the constraints of each."""
    answer = objective(np.array(xs, float))
    values, gs = answer if objective.outcome_constraints else (answer, np.empty((len(answer), 0)))
    return [(float(value), g) for value, g in zip(values, gs, strict=True)]
