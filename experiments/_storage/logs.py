"""Sum up a solver's stored runs for the manifest, and export them as COCO's logs."""

import shutil
import tempfile
from itertools import groupby
from pathlib import Path

import numpy as np
from msgspec.structs import asdict, replace

from trego._base.privacy import hidden_name, without_paths
from trego._records.manifest import SolverEntry, Summary, problems_in
from trego._records.run import RunRecord, Status
from trego._records.store import RunStore

from .._suites.suite import Feature, Suite
from .archive import Archive
from .own_files import replace_logs
from .registration import add_new

_STAGING = ".staging-by-trego-"


def clear_staging(store: RunStore) -> None:
    """Remove what a killed command has left. Call with the lock held."""
    for folder in store.root.glob(f"{_STAGING}*"):
        shutil.rmtree(folder, ignore_errors=True)


def lacks_logs(store: RunStore, entry: SolverEntry) -> bool:
    """Return whether these are set-aside runs, whose folder alone has a dot, without their logs."""
    return "." in entry.folder and not store.logs_of(entry.folder).exists()


def write_logs(store: RunStore, entry: SolverEntry, suite: Suite) -> tuple[SolverEntry, list[str]]:
    """Replace the solver's logs. Call this in a child, with the lock held.

    Return its entry with a new summary, and a message for each file that was left out.
    """
    summary, left_out, published = Summary(), list[str](), problems_in(entry.published)
    with tempfile.TemporaryDirectory(prefix=_STAGING, dir=store.root) as staging:
        logs = Path(staging, "logs")
        with suite.logging(logs, entry.folder) as log:
            for run in store.records(entry, suite.spec, left_out.append):
                if run.status is Status.FINISHED or run.problem not in published:
                    published.discard(run.problem)
                    # A log cannot hold a run without evaluations, so such a run gets a failed one.
                    nothing = np.full((1, run.problem.dimension), np.nan)
                    log(run.problem, run.evaluations.xs if run.evaluations else nothing)
                    is_noisy = Feature.NOISE in suite.features(run.problem.function)
                    _add(summary, suite.scored(run) if is_noisy else run)  # format 3 has no gaps
        if published:
            Archive.read(store.archive_of(entry.folder)).unpack(published, logs / "published")
        summary.published_runs = len(published)
        replace_logs(store.logs_of(entry.folder), logs)
    return replace(entry, **asdict(summary)), left_out


def _add(summary: Summary, run: RunRecord) -> None:
    n, function, instance = run.problem
    summary.runs += 1
    if run.status is Status.FAILED:
        summary.failed.append(run.problem)
    summary.cpu_seconds[n] = summary.cpu_seconds.get(n, 0.0) + run.cpu_seconds
    summary.notes += [f"f{function} i{instance} {n}-D: {without_paths(note)}" for note in run.notes]
    if run.environment:
        add_new(summary.environments, [run.environment])
    if run.rounds:
        sizes = [number for size, own in groupby(run.rounds) for number in (size, len(list(own)))]
        summary.rounds.append([*run.problem, *sizes])
    if run.returned_gap is not None:
        summary.returned_gaps.append((*run.problem, run.returned_gap))
    summary.saw_residuals |= run.saw_residuals
    if run.failed_calls:
        summary.failed_calls.append((*run.problem, run.failed_calls))
    if (start := run.start_value) is not None:
        summary.start_values.setdefault(function, start)
        low, high = summary.start_ranges.get(function, (start, start))
        summary.start_ranges[function] = min(low, start), max(high, start)
    for role, files in run.sources.items():
        for name, digest in files.items():
            add_new(
                summary.sources.setdefault(role, {}).setdefault(hidden_name(name), []), [digest]
            )
