"""Tables with a row for each run, or for each of its improvements."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from trego._records.run import Status

from .._data.solver import SolverData
from .._data.targets import sign_of
from .tables import Table, function_columns


def run_table(solvers: Sequence[SolverData]) -> Table:
    rows = []
    for data in solvers:
        for (_, function), cell in sorted(data.cells.items()):
            for run, progress in zip(cell.runs, data.within_budget(cell), strict=True):
                is_fresh = run.fresh_values is not None and not data.is_cut
                best = (
                    run.fresh_values.mean()
                    if is_fresh and run.fresh_values is not None
                    else progress.best
                )
                best *= sign_of(data.suite, function)
                row = function_columns(data, cell) | {
                    "instance": run.problem.instance,
                    "seed": run.seed,
                }
                row |= {data.unit: progress.length, "best": best if np.isfinite(best) else np.nan}
                rows.append(
                    row | {"failed": run.status is Status.FAILED, "failed calls": run.failed_calls}
                )
    return pd.DataFrame(rows)


def trajectory_table(solvers: Sequence[SolverData]) -> Table:
    evaluations, bests = [], []
    for data in solvers:
        for (_, function), cell in sorted(data.cells.items()):
            for progress in data.within_budget(cell):
                evaluations.append(progress.evaluations.astype(int))
                bests.append(sign_of(data.suite, function) * progress.bests)
    runs = run_table(solvers).drop(columns=["failed", "failed calls"])
    table = runs.loc[runs.index.repeat(list(map(len, bests)))].reset_index(drop=True)
    return table.assign(
        **{solvers[0].unit: np.concatenate(evaluations)}, best=np.concatenate(bests)
    )
