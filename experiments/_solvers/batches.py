"""A variant asked for several points at a time. Study files and run folders name this module."""

import trego

from .._trego import Array
from .basic import behind_barrier
from .objective import Objective


def in_batches(
    objective: Objective, bounds: Array, budget: int, seed: int, variant: str, size: int
) -> None:
    optimizer = trego.Optimizer(bounds, variant, seed, x0=objective.x0)
    while objective.remaining:
        for x in [optimizer.ask() for _ in range(size)]:
            optimizer.tell(x, behind_barrier(objective)(x))
