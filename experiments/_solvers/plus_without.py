"""`plus` with one of its parts switched off. Study files and run folders name this module."""

from trego._variants.plus.parts import WITHOUT, plus_with

from .._trego import Array
from .basic import run_variant
from .objective import Objective


def plus_without(objective: Objective, bounds: Array, budget: int, seed: int, part: str) -> Array:
    return run_variant(objective, bounds, budget, seed, plus_with(WITHOUT[part]))
