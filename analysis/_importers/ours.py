"""Our own runs: from a run folder's store, and from the logs and summaries of earlier formats."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from trego._base.files import DamagedFileError, NewerFileError
from trego._records.manifest import Manifest, SolverEntry, problems_in
from trego._records.run import ProblemId, Progress, RunRecord, Status

from .._data.solver import SolverData, filed
from .._errors import InputError

_NOTHING = Progress.of(np.full(1, np.nan))  # of a failed run that left no log


def read_manifest(path: Path, shown: Path | None = None) -> Manifest | None:
    """Return the manifest at `path`, or None if it is absent or belongs to another program."""
    if not path.is_file():
        return None
    content = path.read_bytes()
    has_our_keys = all(key in content for key in (b'"format"', b'"protocol"', b'"solvers"'))
    try:
        return Manifest.parse(content, shown or path)
    except (DamagedFileError, NewerFileError) as error:
        is_beside_runs = all((path.parent / name).is_dir() for name in ("coco", "runs"))
        if not (has_our_keys or is_beside_runs):
            return None
        advice = "; move it away and repeat the run-suite command"
        raise InputError(
            f"{error}{advice if isinstance(error, DamagedFileError) else ''}"
        ) from None


def summarized(entry: SolverEntry, logged: Iterable[RunRecord]) -> Iterator[RunRecord]:
    """Add what the manifest says of them to runs that have only their progress."""
    progress = dict.fromkeys(entry.failed, _NOTHING)
    progress |= {run.problem: run.progress for run in logged if run.progress}
    failed, counts = set(entry.failed), Counter(problem.dimension for problem in progress)
    gaps = {ProblemId(n, f, i): gap for n, f, i, gap in entry.returned_gaps}
    failed_calls = {ProblemId(n, f, i): count for n, f, i, count in entry.failed_calls}
    rounds = {
        ProblemId(n, f, i): tuple(np.repeat(pairs[::2], pairs[1::2]).tolist())
        for n, f, i, *pairs in entry.rounds
    }
    for problem, own in progress.items():
        yield RunRecord(
            problem=problem,
            progress=own,
            status=Status.FAILED if problem in failed else Status.FINISHED,
            batch=entry.definition.batch,
            rounds=rounds.get(problem),
            returned_gap=gaps.get(problem),
            failed_calls=failed_calls.get(problem, 0),
            saw_residuals=entry.saw_residuals,
            start_value=entry.start_values.get(problem.function),
            cpu_seconds=entry.cpu_seconds.get(problem.dimension, 0.0) / counts[problem.dimension],
        )


def completed(
    entry: SolverEntry, stored: Iterable[RunRecord], logged: Iterable[RunRecord]
) -> list[RunRecord]:
    """Fill in from the logs what the store lacks: old runs' gaps, and runs that have no file."""
    runs = {run.problem: run for run in summarized(entry, logged)}
    published = problems_in(entry.published)
    for run in stored:
        twin, is_failed = runs.get(run.problem), run.status is Status.FAILED
        if twin and is_failed and run.problem in published:
            continue
        if run.progress:
            runs[run.problem] = run
        elif twin:
            runs[run.problem] = replace(run, progress=twin.progress, returned_gap=twin.returned_gap)
        elif is_failed:
            runs[run.problem] = replace(run, progress=_NOTHING)
    return list(runs.values())


def without_evaluations(run: RunRecord) -> RunRecord:
    """Keep only a run's best point, as a large study's points would fill the memory."""
    if run.evaluations and run.progress and len(run.progress.bests) and not run.fronts:
        best = run.evaluations.xs[int(run.progress.evaluations[-1]) - 1]
        run = replace(run, best_point=tuple(best.tolist()))
    return replace(run, evaluations=None, journal=None)


def solver_of(manifest: Manifest, name: str, runs: Iterable[RunRecord]) -> SolverData:
    entry, suite = manifest.solvers[name], manifest.suite
    seed = manifest.protocol.seed
    runs = [replace(run, seed=seed) for run in runs]
    unrun = problems_in(entry.requested) - {run.problem for run in runs}
    return SolverData(
        name=name,
        suite=suite,
        cells=filed(suite, runs),
        budget=manifest.protocol.budget,
        lacking=frozenset(
            (p, seed) for p in unrun if p.function in suite.functions_in(p.dimension)
        ),
        manifest=manifest,
        entry=entry,
        setups=frozenset((e.platform, e.versions.get("trego", "")) for e in entry.environments),
        published_runs=entry.published_runs,
    )
