"""The expected running time (ERT) of each solver to each target on each function.

It is the evaluations that all runs spend until they reach the target or end, divided by the number
of runs that reach it.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from .._data.targets import values_at
from .._drawing.grids import grid_by_function
from .._scoring.tables import function_columns
from . import Fold, Gallery, Table, View


class RunningTimes(View):
    name, position = "ert", 120

    def tabulate(self, targets: Sequence[float] = ()) -> Table:
        targets, rows = targets or self.comparison.scoring.usual_targets, []
        for data in self.comparison.solvers:
            for (_, function), cell in sorted(data.cells.items()):
                values, runs = values_at(data.suite, function, targets), data.within_budget(cell)
                hits = np.array([run.hits(values) for run in runs])
                spent, is_met = np.minimum(hits, [[run.length] for run in runs]), hits < np.inf
                costs, shares = (
                    cell.by_instance(a)[1].mean(axis=0) for a in (spent, is_met.astype(float))
                )
                columns = zip(targets, costs, shares, is_met.sum(axis=0), strict=True)
                rows += [
                    function_columns(data, cell)
                    | {"target": float(target), "ert": cost / share if share else math.inf}
                    | {"successes": int(count), "runs": len(runs)}
                    for target, cost, share, count in columns
                ]
        return pd.DataFrame(rows)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if not len(self.table):
            return
        rows, note = self.panels.rows_shown(self.labelled)
        keys = [column for column in ("solver", "function", "dim", "problem") if column in rows]
        times = rows.set_index([*keys, "target"])["ert"].replace(math.inf, math.nan).round()
        wide = times.unstack(sort=False).rename(columns="{:g}".format).reset_index()
        target = "tolerance tau" if self.comparison.suite.pools_dimensions else "gap to the optimum"
        caption = (
            f"The evaluations that it takes to reach each {target}, if a run that fails is "
            f"followed by another. A blank means that no run reached it.{note}"
        )
        yield Fold("Expected running times", [caption, grid_by_function(wide)])
