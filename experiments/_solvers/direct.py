"""DIRECT from scipy, in its default form, which is the locally biased one."""

import numpy as np

from .._trego import Array
from .objective import Objective
from .restarts import common_start


def direct(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    """It has no use for a start, but is given that value as all solvers are. It draws nothing."""
    from scipy import optimize

    if not np.allclose(start := common_start(objective, bounds), bounds.mean(axis=1)):
        objective(start)
    # Its tolerances would end it before the budget does.
    box = optimize.Bounds(*bounds.T)
    optimize.direct(objective, box, maxfun=budget + 1, maxiter=budget, vol_tol=0.0, len_tol=0.0)
