"""A variant asked for several points at a time, for the study `batches`."""

import trego
from trego._types import Array

from .._objective import Objective


def in_batches(
    objective: Objective, bounds: Array, budget: int, seed: int, variant: str, size: int
) -> None:
    optimizer = trego.Optimizer(bounds, variant, seed)
    while objective.remaining:
        for x in [optimizer.ask() for _ in range(size)]:
            optimizer.tell(x, objective(x))
