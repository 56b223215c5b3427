"""`plus` with one of its parts switched off. Study files and run folders name this module."""

from trego._base.types import Array
from trego._variants.plus.parts import WITHOUT, plus_with

from .._errors import unknown
from .objective import Objective
from .variant import run_variant


def plus_without(
    objective: Objective, bounds: Array, budget: int, seed: int, part: str
) -> Array | None:
    if part not in WITHOUT:
        raise unknown("part of plus", part, WITHOUT)
    objective.residuals = None  # the parts are those that model a single value
    return run_variant(objective, bounds, budget, seed, plus_with(WITHOUT[part]))
