"""Write a solver's logs from its stored runs. Call this in a sandbox."""

import os
import shutil
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._suites.suite import ProblemId, Suite
from .._trego import Array, DamagedFileError
from .archive import Archive
from .folder import RunFolder, problems_in, revision_of
from .run import Run, read_run

_STAGING = ".staging"


def clear_staging(folder: RunFolder) -> None:
    """Remove what a killed command left. Call with the lock held."""
    for staging in folder.root.glob(f"{_STAGING}*"):
        shutil.rmtree(staging, ignore_errors=True)


def write_logs(
    folder: RunFolder, record: dict[str, Any], suite: Suite
) -> tuple[dict[str, Any], list[str]]:
    """Replace the logs of the solver with this record in the manifest.

    Returns a summary of its runs, and the files that were left out.
    """
    solver_folder, revision = record["folder"], revision_of(record)
    published = problems_in(record.get("published", []))
    staging = folder.root / f"{_STAGING}-{solver_folder}"
    logs = staging / "new" / "logs"
    logs.parent.mkdir(parents=True)
    summary: dict[str, Any] = {"runs": 0, "cpu_seconds": {}, "notes": [], "environments": []}
    left_out: list[str] = []
    returned: list[tuple[ProblemId, Array]] = []
    try:
        with suite.logging(logs, solver_folder) as log:
            for run in _runs(folder, solver_folder, revision, left_out):
                log(run.problem, run.evaluations)
                _add_to_summary(summary, run)
                published.discard(run.problem)
                if "noise" in suite.features(run.problem.function):
                    returned += [(run.problem, x) for x in [_recommended(run)] if x is not None]
        if gaps := suite.true_gaps(returned, staging):
            pairs = zip(returned, gaps, strict=True)
            summary["returned_gaps"] = [[*problem, gap] for (problem, _), gap in pairs]
        if "published" in record:
            summary["published_runs"] = len(published)
        if published:
            Archive.read(folder.archive_of(solver_folder)).unpack(published, logs / "published")
        final = folder.logs_of(solver_folder)
        if final.exists():
            final.rename(staging / "old")
        if summary["runs"] or published:
            final.parent.mkdir(exist_ok=True)
            logs.rename(final)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return summary, left_out


def _runs(
    folder: RunFolder, solver_folder: str, revision: int, left_out: list[str]
) -> Iterator[Run]:
    runs = folder.runs_of(solver_folder)
    names = sorted(os.listdir(runs)) if runs.exists() else []  # noqa: PTH208 (strings are lighter)
    for name in filter(lambda name: name.startswith("d") and name.endswith(".npz"), names):
        try:
            run = read_run(runs / name)
        except DamagedFileError as error:
            left_out.append(str(error))
            continue
        if run.revision == revision:
            yield run
        else:
            left_out.append(f"{runs / name} is of revision {run.revision}, not {revision}")


def _recommended(run: Run) -> Array | None:
    """A solver that returns no point is taken to mean that of its least value."""
    if run.returned is not None or np.isnan(run.fs).all():
        return run.returned
    return np.array(run.xs[np.nanargmin(run.fs)])


def _add_to_summary(summary: dict[str, Any], run: Run) -> None:
    (dimension, function, instance), seconds = run.problem, summary["cpu_seconds"]
    summary["runs"] += 1
    seconds[str(dimension)] = round(seconds.get(str(dimension), 0.0) + run.cpu_seconds, 4)
    summary["notes"] += [f"f{function} i{instance} {dimension}-D: {note}" for note in run.notes]
    if run.environment not in summary["environments"]:
        summary["environments"].append(run.environment)
    if run.start_value is not None:
        summary.setdefault("start_values", {}).setdefault(str(function), run.start_value)
