"""Random search, and the TREGO variants as solvers."""

from typing import Any

import numpy as np

import trego

from .._trego import Array
from .objective import Objective


def random_search(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    low, high = bounds.T
    for x in np.random.default_rng(seed).uniform(low, high, (budget, len(bounds))):
        objective(x)


def trego_variant(
    objective: Objective, bounds: Array, budget: int, seed: int, **settings: Any
) -> None:
    trego.minimize(objective, bounds, budget, variant=trego.Settings(**settings), seed=seed)
