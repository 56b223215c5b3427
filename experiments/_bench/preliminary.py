"""Reports on the instances that have been run so far, written while the other jobs go on."""

import os
import tempfile
import threading
from collections.abc import Mapping
from pathlib import Path

from .._running.progress import say
from .._running.sandbox import Sandbox, SandboxError
from .._storage.archive import Archive
from .._storage.coco_logs import write_logs
from .._storage.folder import RunFolder, problems_in
from .._storage.registration import register, register_published
from .._studies.study import Study
from .._users_code.modules import SCRATCH_VARIABLE
from .schedule import Extent


class PreliminaryReports:
    """Writes one report at a time, in a process that can be killed at any moment."""

    def __init__(self, studies: Mapping[RunFolder, Study], out: Path) -> None:
        self._studies, self._out = studies, out
        self._sandbox: Sandbox | None = None
        self._thread: threading.Thread | None = None
        self._is_cancelled = False

    @property
    def is_busy(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    def start(self, extent: Extent) -> None:
        sandbox = self._live_sandbox()

        def write() -> None:
            try:
                sandbox.call(_write, self._studies, extent, self._out)
            except SandboxError as error:
                if not self._is_cancelled:
                    say(f"warning: the preliminary report failed ({error}); the jobs go on")
            else:
                say(f"Preliminary report, on {extent.description}: {self._out / 'index.html'}")

        self._thread = threading.Thread(target=write, daemon=True)
        self._thread.start()

    def write(self, extent: Extent) -> str:
        """Write a report, wait for it, and return its verdicts as text. Raises SandboxError."""
        if self.is_busy:
            self.close()
        return self._live_sandbox().call(_write, self._studies, extent, self._out)

    def close(self) -> None:
        self._is_cancelled = True
        if self._sandbox:
            self._sandbox.kill()
            if self._thread:
                self._thread.join()
            self._sandbox.close()

    def _live_sandbox(self) -> Sandbox:
        if not (self._sandbox and self._sandbox.alive):
            self._sandbox = Sandbox()
        return self._sandbox


def _write(studies: Mapping[RunFolder, Study], extent: Extent, out: Path) -> str:
    from trego.analysis._render.report import write_report
    from trego.analysis._render.terminal import verdict_text
    from trego.analysis._scoring.collection import Collection, Options

    # If this process is killed, its parent removes that folder.
    tempfile.tempdir = os.environ["TMPDIR"] = os.environ[SCRATCH_VARIABLE]
    with tempfile.TemporaryDirectory() as scratch:
        copies = [
            _snapshot(folder, extent.of(study), Path(scratch, folder.root.name))
            for folder, study in studies.items()
        ]
        options = Options(by_study=True, preliminary=extent.description)
        return str(verdict_text(write_report(Collection(copies, options), out)))


def _snapshot(folder: RunFolder, study: Study, root: Path) -> Path:
    """Make a run folder at `root` with the logs of this part of the study alone, and return it."""
    copy = RunFolder(root)
    register(copy, study)
    for job in study.jobs():
        failure = folder.failure_of(job)
        for path in filter(
            Path.exists, (folder.path_of(job), failure, failure.with_suffix(".npz"))
        ):
            link = root / path.relative_to(folder.root)
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(path)
    for record in folder.manifest()["solvers"].values():
        if published := problems_in(record.get("published", [])):
            archive = Archive.read(folder.archive_of(record["folder"]))
            jobs = filter(archive.holds, study.jobs())
            if taken := [job.problem for job in jobs if job.problem in published]:
                register_published(copy, archive, taken)
    for name, record in copy.manifest()["solvers"].items():
        copy.record_summary(name, write_logs(copy, record, study.protocol.suite)[0])
    return root
