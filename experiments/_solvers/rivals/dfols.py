"""DFO-LS (Cartis, Fiala, Marteau and Roberts, 2019), with its defaults. It sees the residuals."""

from trego._base.types import Array

from ..objective import Objective
from ..rival import Feature, Found, Rival, common_start, restarting


def dfo_ls(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    import dfols

    def search(start: Array, _: int) -> Found | None:
        result = dfols.solve(
            objective.residuals,
            start,
            bounds=tuple(bounds.T),
            maxfun=objective.remaining,
            objfun_has_noise=objective.noisy,
            scaling_within_bounds=True,
            do_logging=False,
        )
        return None if result.x is None else Found(result.obj, result.x)

    return restarting(search, objective, bounds, seed, first=common_start(objective, bounds))


RIVAL = Rival(dfo_ls, {"dfols": "DFO-LS"}, {Feature.NOISE}, needs_residuals=True)
