"""Bring a run folder up to date with a study."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import compress

from .._errors import UsageError
from .._storage.coco_logs import write_logs
from .._storage.folder import RunFolder, revision_of
from .._storage.registration import check_compatible, is_set_aside, register
from .._storage.run import Run
from .._studies.job import Job
from .._studies.study import Study
from .._trego import DamagedFileError
from .dispatch import Dispatcher, Failure
from .progress import Progress, effort, say
from .sandbox import Pool, SandboxError

_MOST_LISTED = 50


@dataclass(frozen=True, kw_only=True)
class Execution:
    """How to run, none of which changes a result."""

    workers: int = 1
    timeout: float | None = None
    scheduler: str | None = None
    shard: tuple[int, int] = (1, 1)
    merge: Sequence[RunFolder] = ()


def print_plan(study: Study, folder: RunFolder, execution: Execution) -> None:
    _check_folders(study, folder, execution)
    counts: Counter[str] = Counter()
    for job in study.jobs(execution.shard):
        done = any(_stored_run(source, job) for source in (folder, *execution.merge))
        state = "done" if done else "to do"
        counts[state] += 1
        print(f"{state:6}{job}")
    print(f"{counts['to do']} to do, {counts['done']} already done, in {folder.root}")


def run_study(study: Study, folder: RunFolder, execution: Execution) -> bool:
    """Run what is missing and rewrite the logs. Returns whether all went well."""
    _check_folders(study, folder, execution)
    with closing(Dispatcher(execution.workers, execution.timeout)) as dispatcher:
        # One byte a job, so that memory stays flat however large the study.
        missing = bytes(not _stored_run(folder, job) for job in study.jobs(execution.shard))

        def pending() -> Iterator[Job]:
            return compress(study.jobs(execution.shard), missing)

        for solver in {job.solver.name: job.solver for job in pending()}.values():
            dispatcher.check(solver)
        if execution.scheduler and any(missing):
            dispatcher.connect(execution.scheduler)
        for warning in register(folder, study):
            say(f"warning: {warning}")
        if execution.merge:
            missing = bytes(
                is_missing and not _adopt(job, execution.merge, folder)
                for job, is_missing in zip(study.jobs(execution.shard), missing, strict=True)
            )
        count = sum(missing)
        say(f"{count} jobs to do, {len(missing) - count} already done, in {folder.root}")
        with closing(Progress(count, sum(map(effort, pending())))) as progress:
            failures = _run_jobs(pending(), dispatcher, folder, progress)
        logged = _write_all_logs(study, folder, dispatcher.local_pool)
    _report(failures, folder)
    return logged and not failures


def _check_folders(study: Study, folder: RunFolder, execution: Execution) -> None:
    for source in execution.merge:
        if not (manifest := source.manifest()):
            raise UsageError(f"--merge takes folders that run-suite wrote; got {source.root}")
        code = study.protocol.suite.code
        if code and code.sha256 not in manifest.get("source_sha256", [code.sha256]):
            raise UsageError(f"{source.root} was run with another file for {code.target}")
        for solver in (entry.solver for entry in study.entries):
            record = manifest["solvers"].get(solver.name, {})
            if record and revision_of(record) != solver.revision:
                say(f"warning: {source.root} has another revision of {solver.name}: not taken")
            sources = record.get("source_sha256")
            if sources and solver.source_sha256 not in sources:
                raise UsageError(f"{source.root} was run with another file for {solver.name}")
    for each in (folder, *execution.merge):
        check_compatible(each, study)


def _stored_run(folder: RunFolder, job: Job) -> Run | None:
    try:
        return folder.read(job)
    except DamagedFileError as error:
        say(f"warning: {error}; that run is to be made again")
        return None


def _adopt(job: Job, sources: Sequence[RunFolder], folder: RunFolder) -> bool:
    for source in sources:
        if run := _stored_run(source, job):
            folder.write(job, run)
            return True
    return False


def _run_jobs(
    jobs: Iterator[Job], dispatcher: Dispatcher, folder: RunFolder, progress: Progress
) -> dict[str, str]:
    failures: dict[str, str] = {}
    # After Ctrl-C, joblib would warn of the results that nobody collected.
    warnings.filterwarnings("ignore", message=r".*adjusting the input task iterator")
    for job, outcome in dispatcher.run(jobs):
        if isinstance(outcome, Run):
            try:
                folder.write(job, outcome)
            except OSError as error:
                outcome = Failure(f"cannot save the run: {error.strerror}")
        if isinstance(outcome, Failure):
            if not failures:
                say(f"failed: {job}: {outcome.reason} (the other jobs go on)")
            failures[str(job)] = outcome.reason
            folder.write_failure(job, f"{job}: {outcome.reason}\n{outcome.details}")
        progress.advance(job)
    return failures


def _write_all_logs(study: Study, folder: RunFolder, pool: Pool) -> bool:
    all_written = True
    with folder.locked():
        asked = {entry.solver.name for entry in study.entries}
        for name, record in folder.manifest()["solvers"].items():
            lacks_logs = is_set_aside(record) and not folder.logs_of(record["folder"]).exists()
            if name not in asked and not lacks_logs:
                continue
            arguments = folder, record["folder"], revision_of(record), study.protocol.suite
            try:
                with pool.borrow() as sandbox:
                    summary, left_out = sandbox.call(write_logs, *arguments)
                folder.record_summary(name, summary)
            except (SandboxError, OSError) as error:
                say(f"cannot write the logs of {name}: {error}. Its runs are kept.")
                all_written = False
                continue
            for message in left_out:
                say(f"warning: {message}; it is left out of the logs")
            if notes := summary["notes"]:
                say(f"{name}: {len(notes)} notes in manifest.json, such as {notes[0]}")
    return all_written


def _report(failures: dict[str, str], folder: RunFolder) -> None:
    if not failures:
        return
    say(f"{len(failures)} jobs failed; the same command tries only those again:")
    for job in sorted(failures)[:_MOST_LISTED]:
        say(f"  {job}: {failures[job]}")
    say(f"Each has a file with its traceback in {folder.root / 'failures'}")
