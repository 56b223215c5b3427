"""Uniform random search."""

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import ANY_NUMBER, Feature, Rival


def random_search(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    first = [] if objective.x0 is None else [objective.x0]
    margin = 0.5 * objective.integrality  # so that an integer's ends are as likely as the rest
    low, high = bounds[:, 0] - margin, bounds[:, 1] + margin
    xs = np.random.default_rng(seed).uniform(low, high, (budget - len(first), len(bounds)))
    objective(np.vstack([*first, np.clip(xs, *bounds.T)]))


RIVAL = Rival(random_search, supports=set(Feature), ignores_budget=True, objectives=ANY_NUMBER)
