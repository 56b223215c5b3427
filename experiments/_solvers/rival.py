"""What a rival is, and what the rivals share: their start, their scale, and their restarts.

Their settings scale with the box. On [-5, 5] the first step size is 2 and the plausible box is
[-4, 4], as their authors use on BBOB.
"""

import math
import warnings
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from trego._base.limits import MAX_OBJECTIVES
from trego._base.types import Array
from trego._records.run import Options

from .._suites.suite import Feature as Feature
from .objective import BudgetSpent, Objective

_STEP_SHARE = 0.2
_MARGIN_SHARE = 0.1
MOST_IDLE_STARTS = 20
SEVERAL, ANY_NUMBER = range(2, MAX_OBJECTIVES + 1), range(1, MAX_OBJECTIVES + 1)


class Rival(NamedTuple):
    solve: Callable[..., object]
    packages: Mapping[str, str] = {}  # the optional ones that it needs, keyed by their modules
    supports: Collection[Feature] = ()
    revision: int = 1  # raise it whenever the solver's points change
    other_revision: int = 0  # if given, it holds on all but COCO's plain suites
    ignores_budget: bool = False  # whether a run is the start of each run with a larger budget
    uses_our_gp: bool = False
    needs_residuals: bool = False
    objectives: range = range(1, 2)  # how many it can take


class Found(NamedTuple):
    """The point that one search recommends, and what it believes its value to be."""

    value: float
    x: Array


def restarting(
    search: Callable[[Array, int], Found | None],
    objective: Objective,
    bounds: Array,
    seed: int,
    *,
    first: Array | None,
) -> Array | None:
    """Call `search` with a new start and seed until the budget is spent.

    Return the best point that the searches recommend, or None if they recommend none.
    """
    rng = np.random.default_rng(seed)
    start = rng.uniform(*plausible(bounds)) if first is None else first
    idle_starts, found = 0, []
    while before := objective.remaining:
        try:
            with warnings.catch_warnings(action="ignore"), suppress(BudgetSpent):
                found.append(search(start, int(rng.integers(1, 2**31 - 1))))
        except Exception as error:
            objective.raise_hidden_fault()
            if objective.remaining == before:
                raise
            if objective.remaining:
                objective.record_incident(f"restarted after {type(error).__name__}: {error}")
        idle_starts += objective.remaining == before
        if idle_starts > MOST_IDLE_STARTS:
            raise RuntimeError("the solver keeps stopping without an evaluation")
        start = rng.uniform(*plausible(bounds))
    best = best_of(found)
    return best.x if best else None


def best_of(found: list[Found | None]) -> Found | None:
    valid = [each for each in found if each and np.isfinite(each.value)]
    return min(valid, key=lambda each: each.value, default=None)


def common_start(objective: Objective, bounds: Array) -> Array:
    """Return the start that the rivals share with `plus`: x0, or else the centre of the box."""
    return np.array(bounds.mean(axis=1) if objective.x0 is None else objective.x0)


def step_size(bounds: Array) -> float:
    return _STEP_SHARE * float(np.ptp(bounds, axis=1).min())


def stretches(bounds: Array) -> Array:
    """Return the width of each variable's range, divided by the narrowest width."""
    widths: Array = np.ptp(bounds, axis=1)
    return widths / float(widths.min())


def cma_options(objective: Objective, bounds: Array, seed: int) -> Options:
    """Return what the package cma must know of the problem."""
    options: Options = {"seed": seed, "verbose": -9, "bounds": bounds.T.tolist()}
    if (stretches(bounds) != 1).any():
        options["CMA_stds"] = stretches(bounds)
    if objective.integrality.any():
        options["integer_variables"] = np.flatnonzero(objective.integrality).tolist()
    if objective.batch > 1:
        options["popsize"] = cma_population(len(bounds), objective.batch)
    return options


def cma_population(dimension: int, batch: int) -> int:
    """Return cma's default population for real variables, rounded up to whole rounds."""
    return batch * math.ceil(int(4 + 3 * math.log(dimension)) / batch)


def plausible(bounds: Array) -> tuple[Array, Array]:
    low, high = bounds.T
    margin = _MARGIN_SHARE * (high - low)
    return low + margin, high - margin
