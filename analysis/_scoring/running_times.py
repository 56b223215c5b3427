"""Expected running times (ERT), and COCO's rank-sum test between two solvers on one function."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from trego._base.types import Array
from trego._records.run import Progress

from .._data.solver import Cell, SolverData
from .._data.targets import values_at

_RESTARTS = 1000


class Times(NamedTuple):
    """A row for each run, and a column for each target."""

    cell: Cell
    runs: list[Progress]
    hits: Array  # infinite where a run missed
    spent: Array  # until the hit, or the run's end

    @classmethod
    def of(cls, data: SolverData, cell: Cell, targets: Sequence[float]) -> "Times":
        values = values_at(data.suite, cell.runs[0].problem.function, targets)
        runs = data.within_budget(cell)
        hits = np.array([run.hits(values) for run in runs])
        return cls(cell, runs, hits, np.minimum(hits, [[run.length] for run in runs]))

    @property
    def successes(self) -> Array:
        return np.asarray((self.hits < np.inf).sum(axis=0))

    def totals(self) -> tuple[Array, Array]:
        """Return the mean cost and the share of successes. Every instance weighs the same."""
        is_met = (self.hits < np.inf).astype(float)
        costs, shares = (self.cell.by_instance(a)[1].mean(axis=0) for a in (self.spent, is_met))
        return costs, shares

    def expected(self) -> Array:
        with np.errstate(divide="ignore"):
            return np.asarray(np.divide(*self.totals()))

    def dispersion(self, target: int) -> float:
        """Return half the range from the 10th to the 90th percentile, if failed runs restart."""
        if len(self.runs) == 1:
            return 0.0
        is_met, rng = self.hits[:, target] < np.inf, np.random.default_rng(0)
        lengths = rng.choice(self.spent[is_met, target], _RESTARTS)
        failures = rng.geometric(is_met.mean(), _RESTARTS) - 1
        if failures.any():
            wasted = rng.choice(self.spent[~is_met, target], failures.sum())
            lengths += np.bincount(np.repeat(range(_RESTARTS), failures), wasted, _RESTARTS)
        return float(np.ptp(np.percentile(lengths, [10, 90]))) / 2


def least_p(one: Times, other: Times) -> float:
    """Return the p of a clean sweep. With few runs, it shows that a test can be spared."""
    m, n = len(one.runs), len(other.runs)
    return math.erfc(math.sqrt(1.5 * m * n / (m + n + 1)))


def rank_sum_test(one: Times, other: Times, target: int) -> tuple[float, float]:
    """Return z, which is positive if the first solver is the better, and the two-sided p.

    Runs are ranked by their time to the target. Those that had not met it when the shortest failed
    run ended come last, by their values then. As in cocopp, p is 1 if the ERTs say the opposite.
    If no run met the target, the values alone decide. cocopp means to do so too, but gives 1.
    """
    from scipy.stats import rankdata

    hits = np.append(one.hits[:, target], other.hits[:, target])
    runs = [*one.runs, *other.runs]
    end = min(
        (run.length for run, hit in zip(runs, hits, strict=True) if hit == np.inf), default=np.inf
    )
    values = rankdata([run.at(np.array(end)) for run in runs])
    ranks = rankdata(np.where(hits <= end, -hits, -hits[hits <= end].max(initial=0) - values))
    m, n = len(one.runs), len(other.runs)
    z = (ranks[:m].sum() - m * (m + n + 1) / 2) / math.sqrt(m * n * (m + n + 1) / 12)
    better, worse = (one, other) if z > 0 else (other, one)
    best = better.expected()[target]
    is_cheaper = best == np.inf or better.spent[:, target].mean() < worse.spent[:, target].mean()
    agrees = best <= worse.expected()[target] and is_cheaper
    return float(z), float(2 * ndtr(-abs(z))) if agrees else 1.0
