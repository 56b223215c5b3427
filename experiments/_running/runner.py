"""Bring run folders up to date with their studies."""

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from enum import IntEnum
from functools import partial

from trego._base.files import DamagedFileError
from trego._base.privacy import without_paths
from trego._records.manifest import Manifest
from trego._records.run import RunRecord
from trego._records.store import RunStore

from .._errors import UsageError
from .._storage.archive import Archive
from .._storage.compatibility import check_compatible
from .._storage.earlier import Earlier
from .._storage.extension import extend, inherit_journal, shorter_budget, shorter_stores
from .._storage.logs import clear_staging, lacks_logs, write_logs
from .._storage.own_files import require_room
from .._storage.registration import add_new, register
from .._storage.staleness import changes, current_run, stamped
from .._studies.job import Job
from .._studies.study import Study
from .._suites.journal import append_to_journal
from .dispatch import Attempt, Dispatcher
from .identify import identified
from .progress import Progress, say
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
    merge: Sequence[RunStore] = ()
    rerun: Collection[str] = ()  # solvers and problems whose stored runs are to be set aside
    extend: bool = False  # whether a folder with a smaller budget may take the study's
    published: Archive | None = None  # its logs stand in for the jobs that it holds


class _State(IntEnum):
    TO_DO = 0
    STORED = 1
    ELSEWHERE = 2  # in a folder that is to be merged, or that was set aside
    PUBLISHED = 3


def print_plan(study: Study, store: RunStore, execution: Execution) -> None:
    if execution.extend and shorter_budget(store, study):
        count = sum(1 for _ in study.jobs(execution.shard))
        print(f"{count} to do, 0 already done, as the runs in {store.root} are all shorter")
        return
    study = identified(study)
    states = _states(study, store, execution)
    for job, state in zip(study.jobs(execution.shard), states, strict=True):
        line = f"to do {job}" if state == _State.TO_DO else f"done  {job}"
        print(f"{line} (published)" if state == _State.PUBLISHED else line)
    count = states.count(_State.TO_DO)
    print(f"{count} to do, {len(states) - count} already done, in {store.root}")


def run_studies(studies: Mapping[RunStore, Study], execution: Execution) -> list[str]:
    """Run the missing jobs, rewrite the logs, and return lines of text on what went wrong."""
    with closing(Runner(execution)) as runner:
        backlogs = [runner.prepare(study, store) for store, study in studies.items()]
        with closing(Progress(task for backlog in backlogs for task in backlog())) as progress:
            for task in runner.run(task for backlog in backlogs for task in backlog()):
                progress.advance(task)
        for store, study in studies.items():
            runner.write_logs(study, store)
    return runner.faults()


class Runner:
    """Runs the jobs of any number of studies on one set of workers."""

    def __init__(self, execution: Execution) -> None:
        self._execution = execution
        self._dispatcher = Dispatcher(execution.workers, execution.timeout)
        self._failures: dict[RunStore, dict[str, str]] = defaultdict(dict)
        self._unlogged: list[str] = []
        self._warned: set[str] = set()

    def close(self) -> None:
        self._dispatcher.close()

    def prepare(self, study: Study, store: RunStore) -> Backlog:
        """Check the study against the folder, register it there, and return what is left to run."""
        execution, study = self._execution, identified(study)
        require_room(store, study)
        if execution.extend and (budget := shorter_budget(store, study)):
            say(f"The runs to {budget}n are kept in {extend(store, budget).root}")
        states = _states(study, store, execution)

        def jobs(wanted: _State) -> Iterator[Job]:
            pairs = zip(study.jobs(execution.shard), states, strict=True)
            return (job for job, state in pairs if state == wanted)

        for job in {job.solver.name: job for job in jobs(_State.TO_DO)}.values():
            self._dispatcher.check(job)
        if execution.scheduler and _State.TO_DO in states:
            self._dispatcher.connect(execution.scheduler)
        aside = Earlier(store).new
        if lines := register(store, study, execution.rerun):
            say("\n".join(lines))
            states = _states(study, store, execution)
        if aside.manifest() and not study.suite.spec.pools_dimensions:
            self.write_logs(study, aside)
        earlier, merged = Earlier(store), _to_merge(study, execution)
        for job in jobs(_State.ELSEWHERE):
            if run := _run_among([*merged, *earlier.usable_for(job)], job):
                store.write(job.solver.folder, stamped(run, job.suite, job.solver))
        counts, taken = Counter(states), ""
        if (archive := execution.published) and counts[_State.PUBLISHED]:
            with store.editing() as manifest:
                problems = (job.problem for job in jobs(_State.PUBLISHED))
                archive.stand_in(store, manifest.solvers[archive.name], problems)
            taken = f", {counts[_State.PUBLISHED]} of {archive.name} taken as published"
        done = counts[_State.STORED] + counts[_State.ELSEWHERE]
        say(f"{counts[_State.TO_DO]} jobs to do, {done} already done{taken}, in {store.root}")
        shorter = shorter_stores(store)

        def backlog() -> Iterator[Task]:
            for job in jobs(_State.TO_DO):
                if job.names.isdisjoint(execution.rerun):
                    inherit_journal(job, store, shorter)
                yield Task(job, store)

        return backlog

    def run(self, tasks: Iterable[Task]) -> Iterator[Task]:
        """Run the tasks, and yield each one once its runs, or its failures, are stored."""
        # After Ctrl-C, joblib would warn of the results that nobody collected.
        warnings.filterwarnings("ignore", message=r".*adjusting the input task iterator")
        for task, attempt in self._dispatcher.run(tasks):
            self._store(task, attempt)
            for each in task.shorter:
                run = attempt.run and start_of(attempt.run, each.job)
                self._store(each, attempt._replace(run=run))
            yield task

    def write_logs(self, study: Study, store: RunStore) -> None:
        """Rewrite the logs and the summaries of the study's solvers."""
        try:
            with store.editing() as manifest:
                self._write_logs(study, store, manifest)
        except OSError as error:
            self._unlogged.append(f"cannot write the manifest: {error}. The runs are kept.")

    def faults(self) -> list[str]:
        """Return lines of text on the jobs that failed and the logs that could not be written."""
        lines = list(self._unlogged)
        for store, failures in self._failures.items():
            lines.append(f"{len(failures)} jobs failed; the same command tries only those again:")
            lines += [f"  {job}: {failures[job]}" for job in sorted(failures)[:_MOST_LISTED]]
            lines.append(f"Each has a file with its traceback in {store.root / 'failures'}")
            lines.append("Until then, reports score each by what it had reached.")
        return lines

    def _write_logs(self, study: Study, store: RunStore, manifest: Manifest) -> None:
        entries, asked = manifest.solvers, {solver.name for solver in study.solvers}
        asked |= {name for name, entry in entries.items() if lacks_logs(store, entry)}
        clear_staging(store)
        submit = partial(self._dispatcher.children.submit, write_logs, store)
        calls = {name: submit(entries[name], study.suite) for name in entries if name in asked}
        for name, call in calls.items():
            if error := call.exception():
                line = f"cannot write the logs of {name}: {error}. Its runs are kept."
                self._unlogged.append(line)
                continue
            entries[name], left_out = call.result()
            add_new(manifest.environments, entries[name].environments)
            self._warn(f"{message}; it is left out of the logs" for message in left_out)
            if notes := entries[name].notes:
                say(f"{name}: {len(notes)} notes in manifest.json, such as {notes[0]}")

    def _store(self, task: Task, attempt: Attempt) -> None:
        job, store, (run, reason, details, journal) = task.job, task.store, attempt
        if run and not reason:
            try:
                return store.write(job.solver.folder, run)
            except OSError as error:
                reason = f"cannot save the run: {error.strerror}"
        if not self._failures:
            say(f"failed: {job}: {reason} (the other jobs go on)")
        self._failures[store][str(job)] = reason
        with suppress(OSError):  # the failure may be a full disk, and is printed as well
            if journal:
                append_to_journal(task.journal_path, journal)
            text = without_paths(f"{job}: {reason}\n{details}")
            store.write_failure(job.solver.folder, job.problem, text, run)

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in (warning for warning in warnings if warning not in self._warned):
            self._warned.add(warning)
            self._execution.warn(warning)


def _states(study: Study, store: RunStore, execution: Execution) -> bytes:
    """Check the folders, and return a `_State` for each job. At a byte each, memory stays flat."""
    earlier, merged = Earlier(store), _to_merge(study, execution)
    for source in merged:
        _check_source(source, study)
    check_compatible(store, study)

    def state_of(job: Job) -> _State:
        if not job.names.isdisjoint(execution.rerun):
            return _State.TO_DO
        if _run_among([store], job):
            return _State.STORED
        if _run_among([*merged, *earlier.usable_for(job)], job):
            return _State.ELSEWHERE
        if execution.published and execution.published.holds(job):
            return _State.PUBLISHED
        return _State.TO_DO

    return bytes(map(state_of, study.jobs(execution.shard)))


def _to_merge(study: Study, execution: Execution) -> list[RunStore]:
    """Return the folders to merge, or those within them, that have the study's seed."""
    found = []
    for store in execution.merge:
        if not store.manifest():
            raise UsageError(f"--merge takes folders that run-suite wrote; got {store.root}")
        for own in (store, *store.further_seeds()):
            if (manifest := own.manifest()) and manifest.protocol.seed == study.protocol.seed:
                found.append(own)
    return found


def _check_source(store: RunStore, study: Study) -> None:
    check_compatible(store, study)
    for solver in study.solvers:
        run = next(store.stored(solver.folder), None)
        if run and not solver.would_repeat(run):
            say(f"{store.root} has another revision of {solver.name}, whose runs are not taken")
        elif run and solver.name in changes(run, study.suite, solver):
            raise UsageError(f"{store.root} was run with another version of {solver.name}")


def _run_among(sources: Iterable[RunStore], job: Job) -> RunRecord | None:
    for source in sources:
        try:
            if run := current_run(source, job):
                return run
        except DamagedFileError as error:
            say(f"warning: {error}; that run is to be made again")
    return None
