"""Curves and scores, with a bootstrap over instances. Every target weighs the same."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._reading.data import Cell, SolverData
from .._suites.listed import POOLED
from .._suites.suite import Array, Suite

_DRAWS = 2000
_MOST_CURVE_POINTS = 600


@dataclass(frozen=True)
class Score:
    """The ERTD at `budget` times n; or its mean over log budgets, from `since` to there."""

    kind: str
    budget: float
    since: float | None = None
    nodes: tuple[float, ...] = ()  # if given, the ERTD is read at these budgets alone

    def weights(self) -> dict[float, float]:
        """Of the nodes, by the trapezoid rule."""
        logs = np.pad(np.log(self.nodes), 1, mode="edge")
        widths = logs[2:] - logs[:-2] if len(self.nodes) > 1 else np.ones(1)
        return dict(zip(self.nodes, widths / widths.sum(), strict=True))

    def of_runs(self, hits: Array, dimension: int) -> Array:
        if self.nodes:
            reached = (w * (hits <= budget * dimension) for budget, w in self.weights().items())
            return np.asarray(np.mean(sum(reached), axis=1))
        limit = self.budget * dimension
        if self.since is None:
            return np.asarray((hits <= limit).mean(axis=1))
        lead = np.log(limit / np.minimum(hits, limit)) / math.log(self.budget / self.since)
        return np.asarray(np.minimum(lead, 1).mean(axis=1))


def scores_of(suite: Suite, last_budget: float | None = None) -> dict[str, Score]:
    """The suite's usual scores, then those at the last budget if they are not among them."""
    scores = {name: Score(*definition) for name, definition in suite.scores.items()}
    for letters, kind in suite.last_scores.items():
        if last_budget and (score := Score(kind, last_budget)) not in scores.values():
            scores[f"{letters}({last_budget:.10g})"] = score
    return scores


def ranking_score(scores: Mapping[str, Score], suite: Suite, budget: float) -> str | None:
    """The name of the one by which a sentence ranks solvers."""
    return next((n for n, s in scores.items() if s == Score(suite.ranking_kind, budget)), None)


@dataclass(frozen=True)
class Estimate:
    value: float
    draws: Array  # NaN where a function has a single run, which says nothing of the spread

    @classmethod
    def normal(cls, value: float, deviation: float, seed: Sequence[int]) -> "Estimate":
        """For a figure with no runs behind it, whose noise is independent of any other's."""
        return cls(value, np.random.default_rng(seed).normal(value, deviation, _DRAWS))

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.draws - other.draws)

    @property
    def interval(self) -> tuple[float, float]:
        low, high = np.percentile(self.draws, [2.5, 97.5])
        return float(low), float(high)


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    value = sum(each.value for each in estimates) / len(estimates)
    return Estimate(value, np.mean([each.draws for each in estimates], axis=0))


def estimate(
    data: SolverData, dimension: int, score: Score, functions: Iterable[int] | None = None
) -> Estimate | None:
    """None if the solver has no such runs, or they are too short."""
    cells = data.cells_of(dimension, data.suite.functions if functions is None else functions)
    weights = _function_weights(cells, score.kind)
    if not weights or data.budgets[dimension] < score.budget:
        return None
    value, draws = 0.0, np.zeros(_DRAWS)
    for function, cell in cells.items():
        shares = score.of_runs(cell.hits[score.kind], dimension) * weights[function]
        value += float(shares.mean())
        draws += _resampling(dimension, function, cell.instances) @ shares
    return Estimate(value, draws)


def ertd(
    data: SolverData, dimension: int, kind: str, functions: Iterable[int], budget: float
) -> tuple[Array, Array, Array]:
    """Evaluations, the share of targets hit within them, and its standard error."""
    last = max(int(min(budget, data.budgets[dimension]) * dimension), 1)
    evaluations = np.arange(1.0, last + 1)
    if dimension == POOLED:
        evaluations = np.geomspace(1, last, _MOST_CURVE_POINTS)
    elif last > _MOST_CURVE_POINTS:
        evaluations = np.unique(np.geomspace(1, last, _MOST_CURVE_POINTS).round())
    cells = data.cells_of(dimension, functions)
    mean, variance = np.zeros((2, len(evaluations)))
    for function, weight in _function_weights(cells, kind).items():
        shares = (cells[function].hits[kind][:, :, None] <= evaluations).mean(axis=1) * weight
        mean += shares.mean(axis=0)
        variance += shares.var(axis=0, ddof=1) / len(shares) if len(shares) > 1 else np.nan
    return evaluations, mean, np.sqrt(variance)


def _function_weights(cells: dict[int, Cell], kind: str) -> dict[int, float]:
    """Equal, but for the authors' targets, of which some functions have more than others."""
    counts = {function: cell.hits[kind].shape[1] for function, cell in cells.items()}
    total = sum(counts.values())
    return {function: count / total for function, count in counts.items() if count}


@cache
def _resampling(dimension: int, function: int, instances: tuple[int, ...]) -> Array:
    """Weights that depend on the problems alone, which pairs solvers that ran the same ones.

    Drawing one run fewer than there are makes the bootstrap's variance unbiased.
    """
    runs = len(instances)
    if runs == 1:
        return np.full((_DRAWS, 1), np.nan)
    rng = np.random.default_rng([dimension, function, *map(abs, instances)])
    return rng.multinomial(runs - 1, np.full(runs, 1 / runs), _DRAWS) / (runs - 1)
