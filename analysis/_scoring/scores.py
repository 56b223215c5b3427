"""Curves and scores. Every target weighs the same, and so does every instance."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from .._reading.data import Cell, SolverData
from .._suites.listed import POOLED
from .._suites.suite import Array, Suite
from .intervals import NORMAL_QUANTILE, Estimate, Sample, widened

_MOST_CURVE_POINTS = 600


@dataclass(frozen=True)
class Score:
    """The ERTD at `budget` times n, or its mean over log budgets from `since` to `budget`."""

    kind: str
    budget: float
    since: float | None = None
    nodes: tuple[float, ...] = ()  # if given, the ERTD is read at these budgets alone

    def weights(self) -> dict[float, float]:
        """Return the weight of each node, by the trapezoid rule on log budgets."""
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
    """Return the suite's usual scores, followed by any further ones at the last budget."""
    scores = {name: Score(*definition) for name, definition in suite.scores.items()}
    for letters, kind in suite.last_scores.items():
        if last_budget and (score := Score(kind, last_budget)) not in scores.values():
            scores[f"{letters}({last_budget:.10g})"] = score
    return scores


def areas_of(suite: Suite, last_budget: float) -> dict[str, Score]:
    """Return the scores that measure the area under the ERTD, scaled to be at most 1.

    The area is taken over log budgets, from n to the last budget.
    """
    return {name: Score(k, last_budget, 1) for name, k in suite.areas.items() if last_budget > 1}


def ranking_score(scores: Mapping[str, Score], suite: Suite, budget: float) -> str | None:
    """Return the name of the score by which the summary ranks solvers, or None if it is absent."""
    return next((n for n, s in scores.items() if s == Score(suite.ranking_kind, budget)), None)


def estimate(
    data: SolverData, dimension: int, score: Score, functions: Iterable[int] | None = None
) -> Estimate | None:
    """Estimate a solver's score, or return None if its runs are absent or too short."""
    cells = data.cells_of(dimension, data.suite.functions if functions is None else functions)
    weights = _function_weights(cells, score.kind)
    if not weights or data.budgets[dimension] < score.budget:
        return None
    samples = []
    for function, weight in weights.items():
        cell = cells[function]
        instances, scores = cell.by_instance(score.of_runs(cell.hits[score.kind], dimension))
        origin = dimension, score, cell.digest
        samples.append(Sample(dimension, function, instances, scores, weight, origin))
    return Estimate.of(samples)


def ertd(
    data: SolverData, dimension: int, kind: str, functions: Iterable[int], budget: float
) -> tuple[Array, Array, Array]:
    """Return the empirical runtime distribution (ERTD) as three arrays.

    They hold the numbers of evaluations, the share of targets hit within each number, and the lower
    and upper edges of that share's 95% band.
    """
    last = max(int(min(budget, data.budgets[dimension]) * dimension), 1)
    evaluations = np.arange(1.0, last + 1)
    if dimension == POOLED:
        evaluations = np.geomspace(1, last, _MOST_CURVE_POINTS)
    elif last > _MOST_CURVE_POINTS:
        evaluations = np.unique(np.geomspace(1, last, _MOST_CURVE_POINTS).round())
    cells = data.cells_of(dimension, functions)
    mean, variance, samples = np.zeros(len(evaluations)), np.zeros(len(evaluations)), []
    for function, weight in _function_weights(cells, kind).items():
        cell = cells[function]
        instances, shares = cell.by_instance((cell.hits[kind][:, :, None] <= evaluations).mean(1))
        samples.append(Sample(dimension, function, instances, shares, weight, None))
        mean += weight * shares.mean(axis=0)
        variance += (
            weight**2 * shares.var(axis=0, ddof=1) / len(shares) if len(shares) > 1 else np.nan
        )
    reach = NORMAL_QUANTILE * np.sqrt(variance)
    band = mean - reach, mean + reach
    has_band = samples and not np.isnan(reach).any()
    return evaluations, mean, np.array(widened(mean, *band, samples) if has_band else band)


def _function_weights(cells: dict[int, Cell], kind: str) -> dict[int, float]:
    """Weight each function by its number of targets, which varies only for the authors' targets."""
    counts = {function: cell.hits[kind].shape[1] for function, cell in cells.items()}
    total = sum(counts.values())
    return {function: count / total for function, count in counts.items() if count}
