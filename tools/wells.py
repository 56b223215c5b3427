"""A suite for the trials of `plus`: a wide bowl, with a deeper and narrow well somewhere else."""

from functools import partial

import numpy as np

from trego._base.types import Array
from trego.experiments import Problem

_COUNT = 60


def _well_in_a_bowl(x: Array, bowl: Array, well: Array, width: float) -> float:
    """The bowl's floor is at 0, and the well's at -1."""
    share = np.exp(-((x - well) ** 2).sum() / (2 * width**2))
    return float((1 - share) * ((x - bowl) ** 2).sum() - share)


def problems() -> list[Problem]:
    rng, found = np.random.default_rng(0), []
    for number in range(1, _COUNT + 1):
        n = 2 + number % 3
        bowl, well = rng.uniform(0.1, 0.9, (2, n))
        function = partial(_well_in_a_bowl, bowl=bowl, well=well, width=0.02 * n)
        found.append(Problem(f"well {number}", function, [(0, 1)] * n, best=-1))
    return found
