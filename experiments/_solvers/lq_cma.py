"""lq-CMA-ES (Hansen, GECCO 2019) from the package cma, alone and after SLSQP."""

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from .._trego import Array
from .objective import BudgetSpent, Objective
from .restarts import Found, best_of, common_start, plausible, restarting, step_size, stretches
from .scipy_methods import Scaled, slsqp_once


def lq_cma(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    objective(start := common_start(objective, bounds))
    return _starting_at(start, objective, bounds, seed)


def slsqp_lq_cma(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    with warnings.catch_warnings(action="ignore"):
        slsqp_once(Scaled(objective, bounds), common_start(objective, bounds))
    best = np.where(np.isfinite(objective.fs), objective.fs, np.inf).argmin()
    _starting_at(objective.xs[best], objective, bounds, seed)


def _starting_at(first: Array, objective: Objective, bounds: Array, seed: int) -> Array | None:
    import cma

    def search(start: Array, start_seed: int) -> Found | None:
        rng, starts = np.random.default_rng(start_seed), [start]
        means: dict[int, Found | None] = {}  # the last of each population size

        def note_mean(strategy: Any) -> None:
            """With noise, the mean of the distribution is a better bet than any one point."""
            typical = float(np.median(strategy.fit.fit))
            means[strategy.popsize] = Found(typical, np.array(strategy.result.xfavorite))

        options: dict[str, Any] = {"seed": start_seed, "verbose": -9, "bounds": bounds.T.tolist()}
        if (stretches(bounds) != 1).any():
            options["CMA_stds"] = stretches(bounds)
        if objective.integrality.any():
            options["integer_variables"] = np.flatnonzero(objective.integrality).tolist()
        with suppress(BudgetSpent):
            cma.fmin_lq_surr2(
                objective,
                lambda: starts.pop() if starts else rng.uniform(*plausible(bounds)),
                step_size(bounds),
                options,
                restarts=9,
                callback=note_mean if objective.noisy else None,
            )
        return best_of(list(means.values()))

    return restarting(search, objective, bounds, seed, first=first)
