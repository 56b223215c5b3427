"""Curves and scores. Every target weighs the same, and so does every instance."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from trego._base.types import Array
from trego._records.suite import Scoring

from .._data.solver import Cell, Dim, SolverData
from .intervals import NORMAL_QUANTILE, Estimate, Sample, estimate_columns, widened

K = TypeVar("K")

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

    def of_cell(self, cell: Cell) -> tuple[tuple[int, ...], Array]:
        """Return the cell's distinct instances, and the score on each."""
        if self not in cell.scores:
            cell.scores[self] = cell.by_instance(self.of_runs(cell.hits[self.kind], cell.dimension))
        return cell.scores[self]

    def applies_to(self, data: SolverData) -> bool:
        if data.suite.scoring.kinds[self.kind].tests_returned:
            return data.knows_returned
        return self.budget <= data.budget


def scores_of(scoring: Scoring, last_budget: float | None = None) -> dict[str, Score]:
    """Return the suite's usual scores, followed by any further ones at the last budget."""
    scores = {name: Score(*definition) for name, definition in scoring.scores.items()}
    for letters, kind in scoring.last_scores.items():
        if last_budget and (score := Score(kind, last_budget)) not in scores.values():
            scores[f"{letters}({last_budget:.10g})"] = score
    return scores


def areas_of(scoring: Scoring, last_budget: float) -> dict[str, Score]:
    """Return the scores that measure the area under the ERTD, scaled to be at most 1.

    The area is taken over log budgets, from n to the last budget.
    """
    return {name: Score(k, last_budget, 1) for name, k in scoring.areas.items() if last_budget > 1}


def ranking_score(scores: Mapping[str, Score], scoring: Scoring, budget: float) -> str | None:
    """Return the name of the score by which the summary ranks solvers, or None if it is absent."""
    return next((n for n, s in scores.items() if s == Score(scoring.ranking_kind, budget)), None)


def estimate(
    data: SolverData, dim: Dim, score: Score, functions: Iterable[int] | None = None
) -> Estimate | None:
    """Estimate a solver's score, or return None if its runs are absent or too short."""
    cells = data.cells_of(dim, functions)
    weights = _function_weights(cells, score.kind)
    if not weights or not score.applies_to(data):
        return None
    return Estimate.of(
        [
            Sample(dim, f, *score.of_cell(cells[f]), weight, (dim, score, cells[f].digest))
            for f, weight in weights.items()
        ]
    )


def estimate_all(
    data: SolverData, dim: Dim, scores: Mapping[K, Score], functions: Iterable[int]
) -> dict[K, list[float]]:
    """Return the value and the interval of each score that applies, in one pass over the runs."""
    scores = {name: score for name, score in scores.items() if score.applies_to(data)}
    cells, samples = data.cells_of(dim, functions), []
    if not (scores and cells):
        return {}
    weight = 1 / len(cells)
    for function, cell in cells.items():
        instances, columns = zip(*(score.of_cell(cell) for score in scores.values()), strict=True)
        samples.append(Sample(dim, function, instances[0], np.array(columns).T, weight, None))
    return dict(zip(scores, estimate_columns(samples).tolist(), strict=True))


def ertd(
    data: SolverData, dim: Dim, kind: str, functions: Iterable[int], budget: float | Array
) -> tuple[Array, Array, Array]:
    """Return the empirical runtime distribution (ERTD) as three arrays.

    They hold budgets as multiples of n, the share of targets hit within each budget, and the lower
    and upper edges of that share's 95% band. `budget` is the last budget, or all of them.
    """
    budgets = (
        budget if isinstance(budget, np.ndarray) else _curve_budgets(dim, min(budget, data.budget))
    )
    cells = data.cells_of(dim, functions)
    mean, variance, samples = np.zeros(len(budgets)), np.zeros(len(budgets)), []
    for function, weight in _function_weights(cells, kind).items():
        cell = cells[function]
        times = np.sort(cell.hits[kind], axis=1) / cell.dimension
        met = np.array([own.searchsorted(budgets, "right") for own in times])
        instances, shares = cell.by_instance(met / times.shape[1])
        samples.append(Sample(dim, function, instances, shares, weight, None))
        mean += weight * shares.mean(axis=0)
        variance += (
            weight**2 * shares.var(axis=0, ddof=1) / len(shares) if len(shares) > 1 else np.nan
        )
    reach = NORMAL_QUANTILE * np.sqrt(variance)
    band = mean - reach, mean + reach
    has_band = samples and not np.isnan(reach).any()
    return budgets, mean, np.array(widened(mean, *band, samples) if has_band else band)


def _curve_budgets(dim: Dim, last: float) -> Array:
    if isinstance(dim, str):
        return np.geomspace(1, max(int(last), 1), _MOST_CURVE_POINTS)
    count = max(int(last * dim), 1)
    if count > _MOST_CURVE_POINTS:
        return np.unique(np.geomspace(1, count, _MOST_CURVE_POINTS).round()) / dim
    return np.arange(1, count + 1) / dim


def _function_weights(cells: dict[int, Cell], kind: str) -> dict[int, float]:
    """Weight each function by its number of targets, which varies only for the authors' targets."""
    counts = {function: cell.hits[kind].shape[1] for function, cell in cells.items()}
    total = sum(counts.values())
    return {function: count / total for function, count in counts.items() if count}
