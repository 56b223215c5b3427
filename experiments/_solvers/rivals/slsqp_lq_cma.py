"""One search by SLSQP, and then lq-CMA-ES from its best point."""

import warnings

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import Rival, common_start
from ._scipy import Scaled
from .lq_cma import starting_at
from .slsqp import slsqp_once


def slsqp_lq_cma(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    with warnings.catch_warnings(action="ignore"):
        slsqp_once(Scaled(objective, bounds), common_start(objective, bounds))
    best = np.where(np.isfinite(objective.fs), objective.fs, np.inf).argmin()
    starting_at(objective.xs[best], objective, bounds, seed)


RIVAL = Rival(slsqp_lq_cma, {"cma": "cma"})
