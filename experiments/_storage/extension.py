"""Give a folder a larger budget. What it held moves into a run folder within it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from .._errors import UsageError
from .._studies.job import Job
from .._studies.study import Study
from .._suites.journal import append_to_journal, journal_of, read_journal
from .._trego import DamagedFileError
from .folder import RunFolder
from .registration import check_compatible
from .run import Run, read_run

_MOVED = ("runs", "coco", "failures", "journals", "published")


def shorter_budget(folder: RunFolder, study: Study) -> int | None:
    """Return the folder's budget if it is less than the study's, or else None.

    Raise UsageError if such a folder also conflicts with the study in another way.
    """
    budget = folder.manifest().get("protocol", {}).get("budget", study.protocol.budget)
    if budget >= study.protocol.budget:
        return None
    check_compatible(folder, replace(study, protocol=replace(study.protocol, budget=budget)))
    return int(budget)


def extend(folder: RunFolder, budget: int) -> RunFolder:
    """Move the folder's runs into its subfolder budget-N, and return that subfolder.

    The manifest moves last, so that a killed command can be resumed.
    """
    kept = RunFolder(folder.root / f"budget-{budget}")
    if kept.manifest_path.exists():
        raise UsageError(f"{kept.root} exists already; move it away, or choose another --out")
    with folder.locked():
        kept.root.mkdir(exist_ok=True)
        for name in _MOVED:
            for path in sorted((folder.root / name).rglob("*"), reverse=True):
                if path.is_dir():
                    path.rmdir()
                else:
                    place = kept.root / path.relative_to(folder.root)
                    place.parent.mkdir(parents=True, exist_ok=True)
                    path.replace(place)
        folder.manifest_path.replace(kept.manifest_path)
    return kept


def shorter_folders(folder: RunFolder) -> list[RunFolder]:
    """Return the subfolders that hold the runs of earlier budgets, the largest budget first."""
    found = (path.parent for path in folder.root.glob("budget-[0-9]*/manifest.json"))
    return [RunFolder(root) for root in sorted(found, key=lambda p: (len(p.name), p), reverse=True)]


def inherit_journal(job: Job, folder: RunFolder, shorter: list[RunFolder]) -> None:
    """Start the job's journal with the evaluations that it made on a smaller budget."""
    if shorter and job.protocol.suite.may_be_slow and not folder.journal_of(job).exists():
        with suppress(StopIteration):
            append_to_journal(folder.journal_of(job), next(filter(None, _journals(job, shorter))))


def _journals(job: Job, folders: list[RunFolder]) -> Iterator[bytes]:
    for folder in folders:
        yield read_journal(folder.journal_of(job))
        with suppress(OSError, DamagedFileError):
            run = read_run(folder.path_of(job))
            if run.job.get("problem") == job.describe().get("problem"):
                yield _made_up(run, job, folder) if run.journal is None else run.journal


def _made_up(run: Run, job: Job, folder: RunFolder) -> bytes:
    """Build a journal for a run that was stored without one.

    A run of format 2 does not say which of its evaluations were slow, so all are included.
    """
    code, files = job.protocol.suite.code, {}
    if code and (digests := folder.manifest().get("source_sha256")):
        files[code.target] = digests[0]
    start = np.nan if run.start_value is None else run.start_value, np.zeros(run.gs.shape[1])
    return journal_of(zip(run.xs, run.fs, run.gs, strict=True), start, files)
