"""The expected running time (ERT) of each solver to each target on each function.

It is the evaluations that all runs spend until they reach the target or end, divided by the number
of runs that reach it.
"""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from .._data.targets import quantity_of
from .._drawing.grids import grid_by_function
from .._scoring.running_times import Times
from .._scoring.tables import function_columns
from . import Fold, Gallery, Table, View


class RunningTimes(View):
    name, position = "ert", 120

    def tabulate(self, targets: Sequence[float] = ()) -> Table:
        targets, rows = targets or self.comparison.scoring.usual_targets, []
        for data in self.comparison.solvers:
            for _, cell in sorted(data.cells.items()):
                times = Times.of(data, cell, targets)
                rows += [
                    function_columns(data, cell)
                    | {"target": float(target), "ert": time, "successes": int(count)}
                    | {"runs": len(cell.runs)}
                    for target, time, count in zip(
                        targets, times.expected(), times.successes, strict=True
                    )
                ]
        return pd.DataFrame(rows)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if not len(self.table):
            return
        rows, note = self.panels.rows_shown(self.labelled)
        keys = [column for column in ("solver", "function", "dim", "problem") if column in rows]
        times = rows.set_index([*keys, "target"])["ert"].round().replace(math.inf, "\N{INFINITY}")
        wide = times.unstack(sort=False).rename(columns="{:g}".format).reset_index()
        target = (
            "tolerance tau"
            if self.comparison.suite.pools_dimensions
            else quantity_of(self.comparison.suite)
        )
        caption = (
            f"The evaluations that it takes to reach each {target}, if a run that fails is "
            f"followed by another. \N{INFINITY} means that no run reached it.{note}"
        )
        yield Fold("Expected running times", [caption, grid_by_function(wide)])
