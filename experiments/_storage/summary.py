"""What the manifest says of a solver's logs, gathered from its runs."""

from itertools import groupby
from typing import Any

from .._suites.suite import ProblemId, Suite
from .run import Run


def empty_summary(suite: Suite) -> dict[str, Any]:
    return {
        "runs": 0,  # the failed ones included
        "failed": [],
        "cpu_seconds": {},
        "notes": [],
        "environments": [],
        "sources": {},  # for "suite" and "solver", the digests that each file has had
        "tolerances": suite.tolerances(),
    }


def add_to_summary(summary: dict[str, Any], run: Run) -> None:
    (dimension, function, instance), seconds = run.problem, summary["cpu_seconds"]
    summary["runs"] += 1
    seconds[str(dimension)] = round(seconds.get(str(dimension), 0.0) + run.cpu_seconds, 4)
    summary["notes"] += [f"f{function} i{instance} {dimension}-D: {note}" for note in run.notes]
    if run.environment not in summary["environments"]:
        summary["environments"].append(run.environment)
    if run.rounds:  # as pairs of a size, and how many rounds in a row had it
        sizes = [n for size, own in groupby(run.rounds) for n in (size, len(list(own)))]
        summary.setdefault("rounds", []).append([*run.problem, *sizes])
    if (start := run.start_value) is not None:
        summary.setdefault("start_values", {}).setdefault(str(function), start)
        low, high = summary.setdefault("start_ranges", {}).get(str(function), (start, start))
        summary["start_ranges"][str(function)] = min(low, start), max(high, start)
    for role, files in run.sources.items():
        for name, digest in files.items():
            digests = summary["sources"].setdefault(role, {}).setdefault(name, [])
            digests += [digest] * (digest not in digests)


def add_failure(summary: dict[str, Any], problem: ProblemId, reached: Run | None) -> None:
    summary["failed"].append(problem)
    if reached:
        add_to_summary(summary, reached)
    else:
        summary["runs"] += 1
