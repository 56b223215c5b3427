"""Write COCO logs by replaying stored runs through observed problems.

Call this in a sandbox: it changes the working folder, and cocoex exits when it cannot write.
"""

import os
import shutil
from collections import Counter
from contextlib import chdir
from pathlib import Path
from typing import Any

from .._suites.suite import Suite
from .._trego import DamagedFileError
from .folder import RunFolder
from .run import Run, read_run

# cocoex cannot take long, spaced or accented options, so it never sees a user's text.
_STAND_IN = "SOLVER"


def write_logs(
    folder: RunFolder, solver_folder: str, suite: Suite
) -> tuple[dict[str, Any], list[str]]:
    """Replace the solver's logs. Returns a summary of its runs, and the damaged files met."""
    staging = folder.root / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    summary: dict[str, Any] = {"runs": 0, "cpu_seconds": {}, "notes": [], "environments": []}
    damaged = []
    lengths: Counter[str] = Counter()
    runs = folder.runs_of(solver_folder)
    names = sorted(os.listdir(runs)) if runs.exists() else []  # noqa: PTH208 (strings are lighter)
    try:
        with chdir(staging):
            options = f"outer_folder: new result_folder: logs algorithm_name: {_STAND_IN}"
            observer = suite.observer(options)
            for name in filter(lambda name: name.startswith("d") and name.endswith(".npz"), names):
                try:
                    run = read_run(runs / name)
                except DamagedFileError as error:
                    damaged.append(str(error))
                    continue
                suite.replay(run.problem, run.xs, observer)
                _add_to_summary(summary, run)
                lengths[str(len(run.fs))] += 1
        logs = staging / "new" / "logs"
        _check_complete(logs, lengths)
        for info in logs.glob("*.info"):
            info.write_text(info.read_text().replace(f"'{_STAND_IN}'", f"'{solver_folder}'"))
        final = folder.logs_of(solver_folder)
        if final.exists():
            final.rename(staging / "old")
        if summary["runs"]:
            final.parent.mkdir(exist_ok=True)
            logs.rename(final)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
    return summary, damaged


def _add_to_summary(summary: dict[str, Any], run: Run) -> None:
    job, seconds = run.job, summary["cpu_seconds"]
    dimension = str(job["dimension"])
    summary["runs"] += 1
    seconds[dimension] = round(seconds.get(dimension, 0.0) + run.cpu_seconds, 4)
    problem = f"f{job['function']} i{job['instance']} {dimension}-D"
    summary["notes"] += [f"{problem}: {note}" for note in run.notes]
    if run.environment not in summary["environments"]:
        summary["environments"].append(run.environment)


def _check_complete(logs: Path, lengths: Counter[str]) -> None:
    """cocoex ignores failed writes, so see that each kind of file holds every run to its end."""
    whole = sum(info.read_text().count("|") for info in logs.glob("*.info")) == lengths.total()
    for pattern in ("*/*.dat", "*/*.tdat"):
        found: Counter[str] = Counter()
        for path in logs.glob(pattern):
            text = path.read_text()
            whole &= text.endswith("\n")
            for block in text.split("%")[1:]:
                found[block.rstrip().rpartition("\n")[2].partition(" ")[0]] += 1
        whole &= found == lengths
    if not whole:
        raise OSError("the COCO logs came out incomplete; is the disk full?")
