"""The best, the median and the worst final value of each solver's runs on each function."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._data.targets import quantity_of, sign_of
from .._drawing.grids import grid_by_function
from .._scoring.tables import function_columns, quantiles
from . import Fold, Gallery, Table, View


class BestValues(View):
    name, position = "best-values", 110

    def tabulate(self) -> Table:
        suite, rows = self.comparison.suite, []
        for data in self.comparison.solvers:
            for (_, function), cell in sorted(data.cells.items()):
                ends = np.array([run.best for run in data.within_budget(cell)])
                median = quantiles(cell.by_instance(ends)[1], [0.5])[0]
                row = function_columns(data, cell) | {"runs": len(ends)}
                for name, value in (
                    ("best", ends.min()),
                    ("median", median),
                    ("worst", ends.max()),
                ):
                    row[name] = sign_of(suite, function) * value if value < math.inf else math.nan
                if suite.pools_dimensions:
                    row["best point"] = None if data.is_cut else cell.runs[ends.argmin()].best_point
                rows.append(row)
        return pd.DataFrame(rows)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if not len(self.table):
            return
        rows, note = self.panels.rows_shown(self.labelled)
        quantity = quantity_of(self.comparison.suite)
        caption = f"The {quantity} at which the best, the median and the worst run ended.{note}"
        yield Fold("Best values", [caption, grid_by_function(rows)])
