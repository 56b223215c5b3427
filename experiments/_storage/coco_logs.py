"""Write a solver's logs from its stored runs. Call this in a sandbox."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._suites.suite import Evaluations, ProblemId, Suite
from .._trego import Array, DamagedFileError
from .archive import Archive
from .folder import RunFolder, problems_in, revision_of
from .run import Run, read_run
from .summary import add_failure, add_to_summary, empty_summary

_STAGING = ".staging"


def clear_staging(folder: RunFolder) -> None:
    """Remove what a killed command left. Call with the lock held."""
    for staging in folder.root.glob(f"{_STAGING}*"):
        shutil.rmtree(staging, ignore_errors=True)


def write_logs(
    folder: RunFolder, record: dict[str, Any], suite: Suite
) -> tuple[dict[str, Any], list[str]]:
    """Replace the logs of the solver that has this record in the manifest.

    Return a summary of its runs, and a message for each file that was left out.
    """
    solver_folder, revision = record["folder"], revision_of(record)
    published = problems_in(record.get("published", []))
    failures = {
        problem: path
        for problem, path in folder.failures_of(solver_folder)
        if problem.function in suite.functions_in(problem.dimension)
    }
    staging = folder.root / f"{_STAGING}-{solver_folder}"
    logs = staging / "new" / "logs"
    logs.parent.mkdir(parents=True)
    summary = empty_summary(suite)
    left_out: list[str] = []
    returned: list[tuple[ProblemId, Array]] = []
    try:
        with suite.logging(logs, solver_folder) as log:
            for run in _runs(folder, solver_folder, revision, left_out):
                log(run.problem, run.evaluations)
                add_to_summary(summary, run)
                published.discard(run.problem)
                failures.pop(run.problem, None)
                if "noise" in suite.features(run.problem.function):
                    returned += [(run.problem, x) for x in [_recommended(run)] if x is not None]
            for problem in sorted(failures.keys() - published):
                reached = _reached(failures[problem], problem, suite)
                log(problem, reached.evaluations if reached else _nothing(problem))
                add_failure(summary, problem, reached)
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
    """Return the point that the solver returned, or else the point with the least value."""
    if run.returned is not None or np.isnan(run.fs).all():
        return run.returned
    return np.array(run.xs[np.nanargmin(run.fs)])


def _reached(failure: Path, problem: ProblemId, suite: Suite) -> Run | None:
    with suppress(OSError, DamagedFileError):
        run = read_run(failure.with_suffix(".npz"))
        if run.job.get("problem") == suite.describe(problem.function):
            return run
    return None


def _nothing(problem: ProblemId) -> Evaluations:
    """Return one failed evaluation, since a log cannot hold a run without any."""
    return Evaluations(
        np.full((1, problem.dimension), np.nan), np.full(1, np.nan), np.empty((1, 0))
    )
