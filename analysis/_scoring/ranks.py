"""Mean ranks over functions, with Friedman's test and Nemenyi's (Demšar, JMLR 7, 2006)."""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._reading.data import SolverData
from .scores import Score, estimate
from .tables import Table, contenders

_LEVEL = 0.05  # the chance of any false difference, among all pairs of solvers
_COLUMNS = [
    "dim",
    "solver",
    "rank",
    "functions",
    "friedman p",
    "critical difference",
    "level with first",
]


def rank_table(solvers: Sequence[SolverData], dimensions: Iterable[int], score: Score) -> Table:
    """Return the solvers' mean ranks in each dimension, with the best solver first.

    Two solvers differ significantly if their ranks differ by more than the critical difference.
    """
    rows = (row for n in dimensions for row in _rows(contenders(solvers, n), n, score))
    return pd.DataFrame(list(rows), columns=_COLUMNS)


def _rows(solvers: Sequence[SolverData], dimension: int, score: Score) -> Iterator[list[Any]]:
    from scipy import stats

    scores = {
        data.name: [sample.scores.mean() for sample in found.samples]
        for data in solvers
        if (found := estimate(data, dimension, score))
    }
    if len(scores) < 2:
        return
    ranks = stats.rankdata(-np.round(list(scores.values()), 12), axis=0)
    (count, functions), means = ranks.shape, ranks.mean(axis=1)
    # Friedman's statistic, corrected for ties. scipy's function refuses two solvers.
    spread = ((ranks - (count + 1) / 2) ** 2).sum()
    statistic = (count - 1) * functions**2 * ((means - (count + 1) / 2) ** 2).sum() / (spread or 1)
    p = float(stats.chi2.sf(statistic, count - 1))
    critical = _range_quantile(count) * math.sqrt(count * (count + 1) / (12 * functions))
    shown = solvers[0].suite.shown_dimension(dimension)
    for rank, name in sorted(zip(means.tolist(), scores, strict=True)):
        yield [
            shown,
            name,
            rank,
            functions,
            p,
            critical,
            p > _LEVEL or rank - means.min() <= critical,
        ]


@cache
def _range_quantile(count: int) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(1 - _LEVEL, count, np.inf))
