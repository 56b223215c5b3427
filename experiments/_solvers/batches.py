"""A variant asked for several points at a time. Study files and run folders name this module."""

from .._trego import Array
from .basic import in_rounds
from .objective import Objective


def in_batches(
    objective: Objective, bounds: Array, budget: int, seed: int, variant: str, size: int
) -> object:
    return in_rounds(objective, bounds, seed, variant, size)
