"""Each solver's scores on all functions together."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

import pandas as pd

from .._data.solver import SolverData
from .._scoring.relatives import sweeps_in, unbatched, values_of
from .._scoring.tables import score_row
from . import Block, Fold, Table, View, grid


class Scores(View):
    name, position, has_latex = "scores", 50, True

    def tabulate(self) -> Table:
        each, rows = self.comparison, []
        for dim in each.dims:
            timed = _on_one_machine([data for data in each.solvers if data.runs_on(dim)])
            for data in each.with_reference:
                if row := score_row(data, dim, each.scores, tuple(each.suite.functions)):
                    seconds = [run.cpu_seconds for run in data.runs_on(dim)]
                    is_timed = any(seconds) and data.name in timed
                    rows.append(row | {"cpu_s_per_run": fmean(seconds) if is_timed else math.nan})
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["dim", "solver", "runs"])

    def overview(self) -> Iterator[Block]:
        if not len(self.table):
            return
        solvers, scores = self.comparison.solvers, grid(self.labelled)
        has_batches = any(unbatched(data, solvers) for data in solvers)
        is_long = has_batches or any(map(values_of, sweeps_in(solvers).values()))
        yield Fold("The scores of all solvers", [scores]) if is_long else scores


def _on_one_machine(solvers: Sequence[SolverData]) -> set[str]:
    """Return the most solvers whose CPU times can be compared."""
    names = defaultdict(set)
    for data in solvers:
        if len(data.platforms) == 1 and not data.published_runs:
            names[data.platforms].add(data.name)
    return max(names.values(), key=len, default=set())
