"""Reports on the instances that have been run so far, written while the other jobs go on."""

import os
import tempfile
from collections.abc import Mapping
from concurrent.futures import Future
from importlib import import_module
from pathlib import Path

from trego._evaluators.child import SCRATCH_VARIABLE
from trego._evaluators.evaluator import Children
from trego._records.manifest import problems_in
from trego._records.run import Status
from trego._records.store import RunStore

from .._running.progress import say
from .._storage.archive import Archive
from .._storage.logs import write_logs
from .._storage.registration import register
from .._studies.study import Study
from .schedule import Extent


class PreliminaryReports:
    """Writes one report at a time, in a process that can be killed at any moment."""

    def __init__(self, studies: Mapping[RunStore, Study], out: Path) -> None:
        self._studies, self._out = studies, out
        self._children = Children(isolated=True)
        self._report: Future[str] | None = None
        self._children.submit(_load_libraries)  # while the jobs of the first report run

    @property
    def is_busy(self) -> bool:
        return bool(self._report and not self._report.done())

    def start(self, extent: Extent) -> None:
        def announce(report: Future[str]) -> None:
            if not (error := report.exception()):
                say(f"Preliminary report, on {extent.description}: {self._out / 'index.html'}")
            elif report is self._report:  # or else it was cancelled
                say(f"warning: the preliminary report failed ({error}); the jobs go on")

        self._report = self._children.submit(_write, self._studies, extent, self._out)
        self._report.add_done_callback(announce)

    def write(self, extent: Extent) -> str:
        """Write a report at once, and return its verdicts as text."""
        if self.is_busy:
            self.close()
            self._children = Children(isolated=True)
        return self._children.submit(_write, self._studies, extent, self._out).result()

    def close(self) -> None:
        self._report = None
        self._children.close()


def _load_libraries() -> None:
    import_module("trego.analysis._render.report")
    import_module("scipy.stats")


def _write(studies: Mapping[RunStore, Study], extent: Extent, out: Path) -> str:
    from trego.analysis._render.report import write_report
    from trego.analysis._render.terminal import verdict_text
    from trego.analysis._scoring.collection import Collection, Options

    # If this process is killed, its parent removes that folder.
    tempfile.tempdir = os.environ["TMPDIR"] = os.environ[SCRATCH_VARIABLE]
    with tempfile.TemporaryDirectory() as scratch:
        copies = [
            _snapshot(store, study, extent, Path(scratch, str(place)))
            for place, (store, study) in enumerate(studies.items())
        ]
        options = Options(by_study=True, preliminary=extent.description)
        return str(verdict_text(write_report(Collection(copies, options), out)))


def _snapshot(store: RunStore, study: Study, extent: Extent, root: Path) -> Path:
    """Make a run folder at `root` with the finished part of the study alone, and return it."""
    copy = RunStore(root)
    register(copy, study.limited_to(extent.limits))
    whole = store.manifest()
    assert whole
    with copy.editing() as manifest:
        for name, entry in manifest.solvers.items():
            wanted = problems_in(entry.requested)
            for run in store.records(entry, whole.suite, lambda message: None):
                if run.problem in wanted and run.status is Status.FINISHED:
                    copy.write(entry.folder, run)
                elif run.problem in wanted:
                    copy.write_failure(entry.folder, run.problem, "", run if run.job else None)
            if published := wanted & problems_in(whole.solvers[name].published):
                Archive.read(store.archive_of(entry.folder)).stand_in(copy, entry, published)
            manifest.solvers[name], _ = write_logs(copy, entry, study.suite)
    return root
