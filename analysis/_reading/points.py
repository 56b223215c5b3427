"""Read the best point on each listed problem from a run folder, since the logs hold no points."""

import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from .data import Problem, SolverData
from .manifest import Record


def best_points(
    run_folder: Path | None, record: Record, data: SolverData
) -> dict[Problem, tuple[float, ...]]:
    points, solver = {}, Path(record.solver["folder"]).name
    for (dimension, function), cell in data.cells.items() if run_folder else ():
        run, instance = min(
            zip(cell.trajectories, cell.instances, strict=True), key=lambda p: p[0].best
        )
        name = f"d{data.suite.variables(dimension, function):02}_f{function:02}_i{instance:06}.npz"
        for path in (f"failures/{solver}_{name}", f"runs/{solver}/{name}"):
            with (
                suppress(OSError, ValueError, LookupError, zipfile.BadZipFile),
                np.load(Path(str(run_folder), path)) as file,
            ):
                if file["fs"][row := int(run.evaluations[-1]) - 1] == run.best:
                    points[dimension, function, instance] = tuple(file["xs"][row].tolist())
    return points
