"""Compile all the numerical code, so that workers find it in the cache."""

from functools import cache

import numpy as np

from .optimizer import Optimizer


@cache
def warm_up() -> None:
    for variant in ("gl1-4", "plus"):
        optimizer = Optimizer([(0, 1)] * 2, variant, seed=0)
        for _ in range(16):
            for x in (optimizer.ask(), optimizer.ask()):
                optimizer.tell(x, np.sin(20 * x).sum())
        optimizer.result()  # imports scipy.optimize, so that no run is charged for it
