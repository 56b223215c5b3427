"""Each solver's scores on all functions together."""

import math
from statistics import fmean

import pandas as pd

from .._scoring.tables import on_one_machine, score_row
from . import Table, View


class Scores(View):
    name, position = "scores", 50

    def tabulate(self) -> Table:
        each, rows = self.comparison, []
        for dim in each.dims:
            timed = {data.name for data in on_one_machine(each.solvers, dim)}
            for data in each.with_reference:
                if row := score_row(data, dim, each.scores, tuple(each.suite.functions)):
                    seconds = [run.cpu_seconds for run in data.runs_on(dim)]
                    rows.append(
                        row | {"cpu_s_per_run": fmean(seconds) if data.name in timed else math.nan}
                    )
        return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["dim", "solver", "runs"])
