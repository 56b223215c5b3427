"""DFO-LS (Cartis, Fiala, Marteau and Roberts, 2019), with its defaults. It sees the residuals."""

from functools import partial

from trego._base.types import Array

from ..objective import Objective
from ..rival import Feature, Rival
from ._nag import with_defaults


def dfo_ls(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    import dfols

    return with_defaults(partial(dfols.solve, objective.residuals), "obj", objective, bounds, seed)


RIVAL = Rival(dfo_ls, {"dfols": "DFO-LS"}, {Feature.NOISE}, needs_residuals=True)
