"""Py-BOBYQA (Cartis, Fiala, Marteau and Roberts, 2019), with its defaults."""

from functools import partial

from trego._base.types import Array

from ..objective import Objective
from ..rival import Feature, Rival
from ._nag import with_defaults


def bobyqa(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    import pybobyqa

    return with_defaults(partial(pybobyqa.solve, objective), "f", objective, bounds, seed)


RIVAL = Rival(bobyqa, {"pybobyqa": "Py-BOBYQA"}, {Feature.NOISE})
