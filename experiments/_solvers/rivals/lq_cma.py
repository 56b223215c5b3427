"""lq-CMA-ES (Hansen, GECCO 2019) from the package cma."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any
from unittest import mock

import numpy as np

from trego._base.types import Array

from ..objective import BudgetSpent, Objective
from ..rival import (
    Feature,
    Found,
    Rival,
    best_of,
    cma_options,
    common_start,
    plausible,
    restarting,
    step_size,
)


def lq_cma(objective: Objective, bounds: Array, budget: int, seed: int) -> Array | None:
    start = common_start(objective, bounds)
    if objective.batch == 1:  # otherwise the start joins the first round
        objective(start)
    return starting_at(start, objective, bounds, seed)


def starting_at(first: Array, objective: Objective, bounds: Array, seed: int) -> Array | None:
    import cma

    def search(start: Array, start_seed: int) -> Found | None:
        rng, starts = np.random.default_rng(start_seed), [start]
        means: dict[int, Found | None] = {}  # the last mean for each population size

        def note_mean(strategy: Any) -> None:
            """Record the distribution's mean, which with noise is a better bet than any point."""
            typical = float(np.median(strategy.fit.fit))
            means[strategy.popsize] = Found(typical, np.array(strategy.result.xfavorite))

        with suppress(BudgetSpent), _in_rounds(objective, first) as function:
            cma.fmin_lq_surr2(
                function,
                lambda: starts.pop() if starts else rng.uniform(*plausible(bounds)),
                step_size(bounds),
                cma_options(objective, bounds, start_seed),
                restarts=9,
                callback=note_mean if objective.noisy else None,
            )
        return best_of(list(means.values()))

    return restarting(search, objective, bounds, seed, first=first)


@contextmanager
def _in_rounds(objective: Objective, first: Array) -> Iterator[Callable[[Array], float]]:
    """Yield the function for cma to call, and make cma evaluate whole rounds if there is a batch.

    cma evaluates a population's points one by one, in the order that its surrogate model ranks
    them, until it trusts the model. With a batch, it goes down the same order a round at a time.
    """
    from cma.fitness_models import SurrogatePopulation

    values: dict[bytes, float] = {}

    class Manager(SurrogatePopulation.EvaluationManager):  # type: ignore[misc]
        def eval_sequence(self, number: int, function: Any, add: Any, order: Any = None) -> None:
            places = range(len(self)) if order is None else order
            waiting = [self.X[i] for i in places if not self.evaluated[i]]
            extra = [] if objective.fs else [first]
            rounds = math.ceil((max(number - self.evaluations, 1) + len(extra)) / objective.batch)
            xs = [*extra, *waiting][: rounds * objective.batch]
            values.update(zip((x.tobytes() for x in xs), objective(np.array(xs)), strict=True))
            super().eval_sequence(self.evaluations + len(xs) - len(extra), function, add, order)

    if objective.batch == 1:
        yield objective
        return
    with mock.patch.object(SurrogatePopulation, "EvaluationManager", Manager):
        yield lambda x: values[x.tobytes()]


RIVAL = Rival(
    lq_cma, {"cma": "cma"}, {Feature.NOISE, Feature.INTEGERS, Feature.BATCHES}, revision=2
)
