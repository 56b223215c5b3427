"""`plus` with one of its parts switched off. Study files and run folders name this module."""

import trego
from trego._variants.plus.parts import WITHOUT, plus_with

from .._trego import Array
from .objective import Objective


def plus_without(objective: Objective, bounds: Array, budget: int, seed: int, part: str) -> None:
    trego.minimize(objective, bounds, budget, plus_with(WITHOUT[part]), seed)
