"""COCO's rank-sum test between the solver in focus and each rival, on each function."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._scoring.running_times import Times, rank_sum_test
from .._scoring.tables import function_columns
from . import Fold, Gallery, Table, View, grid

_LEVEL = 0.05
_COLUMNS = ["solver", "function", "dim", "rival", "target", "z", "p", "corrected p", "verdict"]


class Tests(View):
    name, position = "tests", 105

    def tabulate(self, solver: str | None = None, target: float | None = None) -> Table:
        each, rows = self.comparison, []
        final = 1e-7 if each.suite.pools_dimensions else 1e-8
        solver, targets = solver or each.focus, [final if target is None else target]
        for data in (data for data in each.solvers if data.name == solver):
            for key, cell in sorted(data.cells.items()):
                own = Times.of(data, cell, targets)
                for rival in (d for d in each.solvers if d is not data and key in d.cells):
                    z, p = rank_sum_test(own, Times.of(rival, rival.cells[key], targets), 0)
                    row = {"rival": rival.name, "target": targets[0], "z": z, "p": p}
                    rows.append(function_columns(data, cell) | row)
        if not rows:
            return pd.DataFrame(columns=_COLUMNS)
        table = pd.DataFrame(rows)
        table["corrected p"] = np.minimum(table["p"] * len(table), 1.0)
        sides = np.where(table["z"] > 0, "better", "worse")
        return table.assign(verdict=np.where(table["corrected p"] < _LEVEL, sides, "cannot tell"))

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if not len(self.table):
            return
        clear = self.labelled[self.table["verdict"] != "cannot tell"].drop(columns="target")
        caption = (
            f"{len(clear)} of the {len(self.table)} tests find a difference at the level {_LEVEL}, "
            "after Bonferroni's correction. Runs are ranked by their time to the final target, and "
            "then by their best values."
        )
        yield Fold("Rank-sum tests, by function", [caption, *([grid(clear)] if len(clear) else [])])
