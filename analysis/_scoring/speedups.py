"""What a solver gains from evaluating several points at a time."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .._reading.data import SolverData
from .._reading.rounds import in_rounds
from .._suites.suite import Array
from .summary import in_words
from .tables import Table

_COLUMNS = [
    "solver", "dim", "batch", "target", "speed-up", "low", "high", "pairs", "reached",
    "reached alone",
]  # fmt: skip
ALL_TARGETS = "all"


def speedup_table(solvers: Sequence[SolverData], dimensions: Sequence[int]) -> Table:
    """Return how many times fewer rounds each solver needs with batches than without.

    The speed-up is a geometric mean over the functions. Within a function, it is a geometric mean
    over the runs and targets that the solver reached both ways, after its first round. The columns
    "reached" and "reached alone" give the shares of targets reached, and so show what the mean
    leaves out.
    """
    alone = {data.name: data for data in solvers if data.batch == 1}
    batched = sorted((data for data in solvers if data.batch > 1), key=lambda data: data.batch)
    rows = []
    for n, name, data in product(dimensions, alone, batched):
        if name == data.name.replace(f" q={data.batch}", "", 1):
            head = {"solver": name, "dim": data.suite.shown_dimension(n), "batch": data.batch}
            rows += [head | row for row in _rows(alone[name], in_rounds(data), n)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def speedup_sentences(table: Table) -> Iterator[str]:
    for n, rows in table[table["target"] == ALL_TARGETS].dropna(subset="speed-up").groupby("dim"):
        rows = rows[rows["batch"] == rows["batch"].max()].sort_values("speed-up", ascending=False)
        gains = (f"{gain:.1f} for {name}" for name, gain in rows[["solver", "speed-up"]].values)
        where = "" if isinstance(n, str) else f" in {n!s}-D"
        yield (
            f"With {rows['batch'].max()} points at a time{where}, the rounds to a target fall by a "
            f"factor of {in_words(gains)}."
        )


def _rows(alone: SolverData, batched: SolverData, n: int) -> Iterator[dict[str, Any]]:
    shared, suite = alone.problems(n) & batched.problems(n), alone.suite
    if not shared:
        return
    pairs = []  # each function's hitting times, indexed by (alone or batched, instance, target)
    both = [data.restricted(shared).cells for data in (alone, batched)]
    for key in both[0]:
        levels = [suite.level(key[1], target) for target in suite.usual_targets]
        runs = (dict(zip(c[key].instances, c[key].trajectories, strict=True)) for c in both)
        pairs.append(np.array([[run.hits(levels) for run in own.values()] for own in runs]))
    yield {"target": ALL_TARGETS} | _summary([each.reshape(2, -1) for each in pairs])
    for place, target in enumerate(suite.usual_targets):
        yield {"target": f"{target:g}"} | _summary([each[:, :, place] for each in pairs])


def _summary(pairs: Sequence[Array]) -> dict[str, Any]:
    """Return the columns of one speed-up, with Student's t interval over the functions."""
    from scipy.stats import t

    kept = [hits[:, (np.isfinite(hits) & (hits > 1)).all(axis=0)] for hits in pairs]
    logs = np.array([np.log(hits[0] / hits[1]).mean() for hits in kept if hits.size])
    mean, reach = logs.mean() if len(logs) else math.nan, math.nan
    if len(logs) > 2:
        reach = t.ppf(0.975, len(logs) - 1) * logs.std(ddof=1) / math.sqrt(len(logs))
    alone, batched = np.mean([np.isfinite(hits).mean(axis=1) for hits in pairs], axis=0)
    found = dict(
        zip(("speed-up", "low", "high"), np.exp([mean, mean - reach, mean + reach]), strict=True)
    )
    count = sum(hits.shape[1] for hits in kept)
    return found | {"pairs": count, "reached": batched, "reached alone": alone}
