"""Bring run folders up to date with their studies."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from .._errors import UsageError
from .._storage.archive import Archive
from .._storage.changes import changes
from .._storage.coco_logs import clear_staging, write_logs
from .._storage.extension import extend, inherit_journal, shorter_budget, shorter_folders
from .._storage.folder import RunFolder, revision_of
from .._storage.registration import check_compatible, is_set_aside, register, register_published
from .._storage.run import Run
from .._studies.job import Job
from .._studies.study import Study
from .._trego import DamagedFileError
from .dispatch import Dispatcher, Failure
from .progress import Progress, say
from .sandbox import SandboxError
from .tasks import Task, start_of

_MOST_LISTED = 50

Backlog = Callable[[], Iterator[Task]]  # each call lists the tasks anew, so none need be kept


@dataclass(frozen=True, kw_only=True)
class Execution:
    """The options for how to run a study. None of them changes a result."""

    warn: Callable[[str], None]
    workers: int = 1
    timeout: float | None = None
    scheduler: str | None = None
    shard: tuple[int, int] = (1, 1)
    merge: Sequence[RunFolder] = ()
    extend: bool = False  # whether a folder with a smaller budget may take the study's
    published: Archive | None = None  # its logs stand in for the jobs that it holds


def print_plan(study: Study, folder: RunFolder, execution: Execution) -> None:
    if execution.extend and shorter_budget(folder, study):
        count = sum(1 for _ in study.jobs(execution.shard))
        print(f"{count} to do, 0 already done, as the runs in {folder.root} are all shorter")
        return
    _check_folders(study, folder, execution)
    counts: Counter[str] = Counter()
    for job in study.jobs(execution.shard):
        is_stored = any(_stored_run(source, job) for source in (folder, *execution.merge))
        state = "done" if is_stored or _is_published(job, execution) else "to do"
        counts[state] += 1
        print(f"{state:6}{job}" + " (published)" * (state == "done" and not is_stored))
    print(f"{counts['to do']} to do, {counts['done']} already done, in {folder.root}")


def run_study(study: Study, folder: RunFolder, execution: Execution) -> list[str]:
    """Run the missing jobs, rewrite the logs, and return lines of text on what went wrong."""
    with closing(Runner(execution)) as runner:
        backlog = runner.prepare(study, folder)
        with closing(Progress(backlog())) as progress:
            for task in runner.run(backlog()):
                progress.advance(task)
        runner.write_logs(study, folder)
    return runner.faults()


class Runner:
    """Runs the jobs of any number of studies on one set of workers."""

    def __init__(self, execution: Execution) -> None:
        self._execution = execution
        self._dispatcher = Dispatcher(execution.workers, execution.timeout)
        self._failures: dict[RunFolder, dict[str, str]] = {}
        self._unlogged: list[str] = []
        self._warned: set[str] = set()

    def close(self) -> None:
        self._dispatcher.close()

    def prepare(self, study: Study, folder: RunFolder) -> Backlog:
        """Check the study against the folder, register it there, and return what is left to run."""
        execution = self._execution
        if execution.extend and (budget := shorter_budget(folder, study)):
            say(f"The runs to {budget}n are kept in {extend(folder, budget).root}")
        _check_folders(study, folder, execution)
        # One byte a job, so that memory stays flat however large the study.
        missing = bytes(not _stored_run(folder, job) for job in study.jobs(execution.shard))

        def pending() -> Iterator[Job]:
            return compress(study.jobs(execution.shard), missing)

        def strike_out(is_settled: Callable[[Job], bool]) -> bytes:
            pairs = zip(study.jobs(execution.shard), missing, strict=True)
            return bytes(is_missing and not is_settled(job) for job, is_missing in pairs)

        unpublished = (job for job in pending() if not _is_published(job, execution))
        examples = {job.solver.name: job for job in unpublished}
        for job in examples.values():
            self._dispatcher.check(job)
        if execution.scheduler and examples:
            self._dispatcher.connect(execution.scheduler)
        self._warn([*register(folder, study), *changes(folder.manifest(), study)])
        if execution.merge:
            missing = strike_out(lambda job: _adopt(job, execution.merge, folder))
        done, taken = len(missing) - sum(missing), ""
        if published := [job.problem for job in pending() if _is_published(job, execution)]:
            assert execution.published
            register_published(folder, execution.published, published)
            missing = strike_out(execution.published.holds)
            taken = f", {len(published)} of {execution.published.name} taken as published"
        say(f"{sum(missing)} jobs to do, {done} already done{taken}, in {folder.root}")
        shorter = shorter_folders(folder)

        def backlog() -> Iterator[Task]:
            for job in pending():
                inherit_journal(job, folder, shorter)
                yield Task(job, folder)

        return backlog

    def run(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """Run the tasks, and yield each one once its runs, or its failures, are stored."""
        # After Ctrl-C, joblib would warn of the results that nobody collected.
        warnings.filterwarnings("ignore", message=r".*adjusting the input task iterator")
        for task, outcome in self._dispatcher.run(tasks):
            self._store(task, outcome)
            for each in task.shorter:
                self._store(each, _start_of(outcome, each.job))
            yield task

    def write_logs(self, study: Study, folder: RunFolder) -> None:
        asked = {entry.solver.name for entry in study.entries}
        with folder.locked():
            clear_staging(folder)
            calls = {
                name: (folder, record, study.protocol.suite)
                for name, record in folder.manifest()["solvers"].items()
                if name in asked
                or (is_set_aside(record) and not folder.logs_of(record["folder"]).exists())
                or _has_other_tolerances(record, study)
            }
            results = self._dispatcher.call_here(write_logs, calls.values())
            for name, result in zip(calls, results, strict=True):
                try:
                    if isinstance(result, SandboxError):
                        raise result
                    summary, left_out = result
                    folder.record_summary(name, summary)
                except (SandboxError, OSError) as error:
                    self._unlogged.append(
                        f"cannot write the logs of {name}: {error}. Its runs are kept."
                    )
                    continue
                self._warn(f"{message}; it is left out of the logs" for message in left_out)
                if notes := summary["notes"]:
                    say(f"{name}: {len(notes)} notes in manifest.json, such as {notes[0]}")
        self._warn(changes(folder.manifest(), study))

    def faults(self) -> list[str]:
        """Return lines of text on the jobs that failed and the logs that could not be written."""
        lines = list(self._unlogged)
        for folder, failures in self._failures.items():
            lines.append(f"{len(failures)} jobs failed; the same command tries only those again:")
            lines += [f"  {job}: {failures[job]}" for job in sorted(failures)[:_MOST_LISTED]]
            lines.append(f"Each has a file with its traceback in {folder.root / 'failures'}")
            lines.append("Until then, reports score each by what it had reached.")
        return lines

    def _store(self, task: Task, outcome: Run | Failure) -> None:
        job, folder = task.job, task.folder
        if isinstance(outcome, Run):
            try:
                folder.write(job, outcome)
            except OSError as error:
                outcome = Failure(f"cannot save the run: {error.strerror}", reached=outcome)
        if isinstance(outcome, Failure):
            if not self._failures:
                say(f"failed: {job}: {outcome.reason} (the other jobs go on)")
            self._failures.setdefault(folder, {})[str(job)] = outcome.reason
            text = f"{job}: {outcome.reason}\n{outcome.details}"
            folder.write_failure(job, text, outcome.reached, outcome.journal)

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in (warning for warning in warnings if warning not in self._warned):
            self._warned.add(warning)
            self._execution.warn(warning)


def _start_of(outcome: Run | Failure, job: Job) -> Run | Failure:
    if isinstance(outcome, Run):
        return start_of(outcome, job)
    return replace(outcome, reached=outcome.reached and start_of(outcome.reached, job))


def _has_other_tolerances(record: dict[str, Any], study: Study) -> bool:
    """Return whether a solver's logs used other constraint tolerances than the study's.

    Such logs are written anew, so that all solvers are held to the same tolerances.
    """
    logged, wanted = record.get("tolerances", {}), study.protocol.suite.tolerances()
    return bool(record.get("runs")) and any(logged.get(key) != wanted[key] for key in wanted)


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


def _is_published(job: Job, execution: Execution) -> bool:
    return bool(execution.published and execution.published.holds(job))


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
