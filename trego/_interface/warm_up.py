"""Compile all the numerical code, so that workers find it in the cache.

A test checks that this reaches every compiled function, with every type of argument.
"""

from functools import cache
from typing import Any

import numpy as np

from .optimizer import Optimizer


@cache
def warm_up() -> None:
    _drive("gl1-4", 12)
    _drive("plus", 20)
    _drive("plus", 8, noisy=True, outcome_constraints=1)
    fitting = Optimizer([(0, 1)] * 2, seed=0, residuals=True)
    for _ in range(20):
        fitting.tell(x := fitting.ask(), np.sin(20 * x) + 2)
    front = Optimizer([(0, 1)] * 2, seed=0, objectives=2, outcome_constraints=1)
    for _ in range(12):
        front.tell(x := front.ask(), np.sin(20 * x), x[0] - 0.9)
    front = Optimizer([(0, 1)] * 2, seed=0, objectives=2)
    for _ in range(8):
        front.tell(x := front.ask(), np.sin(20 * x))


def _drive(variant: str, batches: int, **options: Any) -> None:
    optimizer = Optimizer([(0, 1)] * 2, variant, seed=0, **options)
    for count in range(batches):
        for x in optimizer.ask(2):
            # The value rises with each batch, so that steps fail and every phase has its turn.
            optimizer.tell(x, np.sin(20 * x).sum() + count, [x[0] - 0.9] if options else None)
    optimizer.result()  # imports scipy.optimize, so that no run is charged for it
