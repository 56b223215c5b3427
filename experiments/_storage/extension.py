"""Give a folder a larger budget. What it held moves into a run folder within it."""

from contextlib import suppress
from itertools import product

from trego._base.files import DamagedFileError
from trego._records.store import RunStore

from .._errors import UsageError
from .._studies.job import Job
from .._studies.study import Study
from .._suites.journal import append_to_journal, journal_of, read_journal
from .compatibility import check_compatible
from .staleness import changes

_MOVED = ("runs/{}", "coco/{}", "failures/{}_d*_f*", "journals/{}_d*_f*", "published/{}.tgz")


def shorter_budget(store: RunStore, study: Study) -> int | None:
    """Return the folder's budget if it is less than the study's, or else None.

    Raise UsageError if such a folder also conflicts with the study in another way.
    """
    if not (manifest := store.manifest()) or manifest.protocol.budget >= study.protocol.budget:
        return None
    check_compatible(store, study.updated({"budget": manifest.protocol.budget}))
    return manifest.protocol.budget


def extend(store: RunStore, budget: int) -> RunStore:
    """Move the folder's runs into its subfolder budget-N, and return that subfolder.

    The manifest moves last, so that a killed command can be resumed.
    """
    kept = RunStore(store.root / f"budget-{budget}")
    if kept.manifest_path.exists():
        raise UsageError(f"{kept.root} exists already; move it away, or choose another --out")
    with store.locked():
        kept.root.mkdir(exist_ok=True)
        manifest = store.manifest()
        for entry, pattern in product(manifest.solvers.values() if manifest else (), _MOVED):
            for path in list(store.root.glob(pattern.format(entry.folder))):
                place = kept.root / path.relative_to(store.root)
                place.parent.mkdir(exist_ok=True)
                path.replace(place)
        store.manifest_path.replace(kept.manifest_path)
    return kept


def shorter_stores(store: RunStore) -> list[RunStore]:
    """Return the subfolders that hold the runs of earlier budgets, the largest budget first."""
    found = (path.parent for path in store.root.glob("budget-[0-9]*/manifest.json"))
    return [RunStore(root) for root in sorted(found, key=lambda p: (len(p.name), p), reverse=True)]


def inherit_journal(job: Job, store: RunStore, shorter: list[RunStore]) -> None:
    """Start the job's journal with the evaluations that it made on a smaller budget."""
    path = store.journal_of(job.solver.folder, job.problem)
    for earlier in shorter:
        if job.suite.may_be_slow and not path.exists() and (journal := _journal_in(earlier, job)):
            append_to_journal(path, journal)


def _journal_in(store: RunStore, job: Job) -> bytes:
    if unfinished := read_journal(store.journal_of(job.solver.folder, job.problem)):
        return unfinished
    with suppress(OSError, DamagedFileError):
        run = store.read(job.solver.folder, job.problem)
        if run and not changes(run, job.suite, None):
            return journal_of(run)
    return b""
