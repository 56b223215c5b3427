"""Py-BOBYQA (Cartis, Fiala, Marteau and Roberts, 2019), with its defaults."""

from trego._base.types import Array

from ..objective import Objective
from ..rival import Feature, Found, Rival, common_start, restarting


def bobyqa(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    import pybobyqa

    def search(start: Array, _: int) -> Found | None:
        result = pybobyqa.solve(
            objective,
            start,
            bounds=tuple(bounds.T),
            maxfun=objective.remaining,
            objfun_has_noise=objective.noisy,
            scaling_within_bounds=True,
            do_logging=False,
        )
        return None if result.x is None else Found(result.f, result.x)

    return restarting(search, objective, bounds, seed, first=common_start(objective, bounds))


RIVAL = Rival(bobyqa, {"pybobyqa": "Py-BOBYQA"}, {Feature.NOISE})
