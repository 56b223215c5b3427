"""On noisy listed problems: the mean of fresh values at the points that each solver recommends."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from .._data.targets import sign_of
from .._drawing.grids import grid_by_function
from .._scoring.tables import function_columns
from . import Block, Table, View

_CAPTION = (
    "After each run on a noisy problem, the recommended point was evaluated ten more times. The "
    "mean is over the instances that all these solvers ran, and has Student's 95% interval."
)


class Recommended(View):
    name, position, by_cohort = "recommended", 55, False

    def tabulate(self) -> Table:
        rows = []
        for key in sorted({key for data in self.comparison.everyone for key in data.cells}):
            cells = [(d, d.cells[key]) for d in self.comparison.everyone if key in d.cells]
            fresh = [
                [run for run in cell.runs if run.fresh_values is not None] for _, cell in cells
            ]
            instances = [{run.problem.instance for run in runs} for runs in fresh if runs]
            for (data, cell), runs in zip(cells, fresh, strict=True):
                values = [
                    sign_of(data.suite, key[1]) * run.fresh_values
                    for run in runs
                    if run.fresh_values is not None
                    and all(run.problem.instance in own for own in instances)
                ]
                if values and not data.is_cut:
                    rows.append(function_columns(data, cell) | _summary(values))
        return pd.DataFrame(rows)

    def overview(self) -> Iterator[Block]:
        if len(self.table):
            yield from (_CAPTION, grid_by_function(self.labelled))


def _summary(runs: list[np.ndarray]) -> dict[str, float]:
    """A single run's interval covers only the noise, and that of several their spread as well."""
    feasible = [values for values in runs if np.isfinite(values).all()]
    sample = np.array([values.mean() for values in feasible] if len(feasible) != 1 else feasible[0])
    mean, reach = float(sample.mean()) if len(sample) else math.nan, math.nan
    if len(sample) > 1:
        reach = stdtrit(len(sample) - 1, 0.975) * sample.std(ddof=1) / math.sqrt(len(sample))
    counts = {"runs": len(runs), "infeasible": len(runs) - len(feasible)}
    return counts | {"mean": mean, "from": mean - reach, "to": mean + reach}
