"""A variant asked for several points at a time. Study files and run folders name this module."""

import trego

from .._trego import Array
from .basic import described
from .objective import Objective


def in_batches(
    objective: Objective, bounds: Array, budget: int, seed: int, variant: str, size: int
) -> object:
    optimizer = trego.Optimizer(bounds, variant, seed, **described(objective))
    while objective.remaining:
        for x in optimizer.ask(min(size, objective.remaining)):
            answer = objective(x)
            optimizer.tell(x, *(answer if objective.outcome_constraints else [answer]))
    return optimizer.result()
