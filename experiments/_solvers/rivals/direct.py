"""DIRECT from scipy, in its default form, which is the locally biased one."""

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import Rival, common_start


def direct(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    """Run DIRECT, which is deterministic and ignores the seed.

    DIRECT takes no starting point, but the common start is evaluated for it, as for all solvers.
    """
    from scipy import optimize

    if not np.allclose(start := common_start(objective, bounds), bounds.mean(axis=1)):
        objective(start)
    # The default tolerances would stop DIRECT before its budget is spent.
    box = optimize.Bounds(*bounds.T)
    optimize.direct(objective, box, maxfun=budget + 1, maxiter=budget, vol_tol=0.0, len_tol=0.0)


RIVAL = Rival(direct)
