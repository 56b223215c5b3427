"""Each solver's scores on all functions together."""

import math
from collections.abc import Iterator
from statistics import fmean

import pandas as pd

from .._scoring.relatives import sweeps_in, unbatched, values_of
from .._scoring.tables import score_row
from . import Block, Fold, Table, View, grid


class Scores(View):
    name, position, has_latex = "scores", 50, True

    def tabulate(self) -> Table:
        each, rows = self.comparison, []
        for dim in each.dims:
            for data in each.with_reference:
                if row := score_row(data, dim, each.scores, tuple(each.suite.functions)):
                    seconds = [run.cpu_seconds for run in data.runs_on(dim)]
                    is_timed = any(seconds) and not data.published_runs  # those ran elsewhere
                    rows.append(row | {"cpu_s_per_run": fmean(seconds) if is_timed else math.nan})
        return pd.DataFrame(rows)

    def overview(self) -> Iterator[Block]:
        solvers, scores = self.comparison.solvers, grid(self.labelled)
        has_batches = any(unbatched(data, solvers) for data in solvers)
        is_long = has_batches or any(map(values_of, sweeps_in(solvers).values()))
        yield Fold("The scores of all solvers", [scores]) if is_long else scores
