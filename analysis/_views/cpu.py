"""The CPU time of an evaluation, for the solvers that ran on one machine."""

from collections.abc import Iterator

import pandas as pd

from .._scoring.tables import on_one_machine
from . import Fold, Gallery, Table, View, grid

_CAPTION = (
    "The time covers the solver and the function. Runs from another machine, or from another "
    "version of trego, are left out."
)


class Cpu(View):
    name, position = "cpu", 150

    def tabulate(self) -> Table:
        rows = []
        for dim in self.comparison.dims:
            for data in on_one_machine(self.comparison.solvers, dim):
                runs = data.runs_on(dim)
                calls = sum(
                    sum(run.rounds or ()) or (run.progress.length if run.progress else 0)
                    for run in runs
                )
                seconds = sum(run.cpu_seconds for run in runs)
                rows.append(
                    {"dim": dim, "solver": data.name, "CPU ms an evaluation": 1e3 * seconds / calls}
                )
        return pd.DataFrame(rows)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if len(self.table):
            yield Fold("CPU time", [_CAPTION, grid(self.labelled)])
