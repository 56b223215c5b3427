"""Enter a study in a run folder's manifest."""

import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from msgspec import structs

from trego._records.manifest import Manifest, SolverEntry
from trego._records.run import SolverKind
from trego._records.store import RunStore

from .._errors import UsageError
from .._solvers.solver import Solver
from .._studies.study import Study
from .._users_code.reference import UsersCode
from .compatibility import any_job, changes, check_compatible


def named_for(store: RunStore, study: Study) -> Study:
    """Return the study with its solvers renamed where their names would clash in the folder.

    A user's solver is named after its function. If another solver has that name, the file or module
    is added, as in `file.py:function`.
    """
    manifest = store.manifest()
    entries = {name.lower(): entry for name, entry in manifest.solvers.items()} if manifest else {}
    namesakes = Counter(solver.name.lower() for solver in study.solvers)

    def name_of(solver: Solver) -> str:
        name, target, holder = solver.name, solver.spec.target, entries.get(solver.name.lower())
        is_named_by_user = name != target.rpartition(":")[2]
        if is_named_by_user or solver.spec.kind not in (SolverKind.FILE, SolverKind.MODULE):
            return name
        if holder and holder.definition.target == target:
            return name
        is_taken = holder and store.runs_of(holder.folder).exists()
        is_shared = namesakes[name.lower()] > 1 or target.lower() in entries
        return target if is_taken or is_shared else name

    renamed = (replace(e, solver=replace(e.solver, name=name_of(e.solver))) for e in study.entries)
    return replace(study, entries=tuple(renamed))


def register(store: RunStore, study: Study) -> list[str]:
    """Record what is asked for, so that a report knows what is missing, and return any warnings."""
    store.root.mkdir(parents=True, exist_ok=True)
    with store.locked():
        check_compatible(store, study)
        suite, has_runs = study.suite.spec, (store.root / "runs").exists()
        manifest = store.manifest() or Manifest(
            study=study.name, protocol=study.protocol, suite=suite
        )
        manifest.suite = suite
        warnings = _note_source(manifest.source_sha256, study.suite.code, suite.name, has_runs)
        for entry in study.entries:
            if parts := study.problems(entry.limits):
                warnings += _set_aside_other_revision(store, manifest, entry.solver)
                warnings += _register_solver(store, manifest, entry.solver)
                add_new(manifest.solvers[entry.solver.name].requested, parts)
        _recover_set_aside(store, manifest)
        store.write_manifest(manifest)
    return [*warnings, *changes(manifest, study)]


def add_new(known: list[Any], items: Iterable[Any]) -> None:
    known.extend(item for item in items if item not in known)


def _register_solver(store: RunStore, manifest: Manifest, solver: Solver) -> list[str]:
    new = SolverEntry(folder=solver.folder, definition=solver.spec, revision=solver.revision)
    entry = manifest.solvers.setdefault(solver.name, new)
    if (entry.definition, entry.revision) != (new.definition, new.revision):  # and it has no runs
        entry.definition, entry.revision = new.definition, new.revision
        entry.published, entry.published_runs = [], 0
        store.forget_failures(solver.folder)
    entry.family = solver.unbatched or solver.name
    if solver.swept:
        entry.sweep, entry.swept = solver.sweep, solver.swept
    has_runs = store.runs_of(solver.folder).exists()
    return _note_source(entry.source_sha256, solver.code, solver.name, has_runs)


def _note_source(
    digests: list[str], code: UsersCode | None, name: str, has_runs: bool
) -> list[str]:
    if not has_runs:  # nothing to mix with yet
        digests.clear()
    if not code or not code.sha256:
        return []
    add_new(digests, [code.sha256])
    if len(digests) == 1:
        return []
    return [
        f"the {'file' if code.place else 'code'} of {name} changed since its first run here; "
        "earlier runs are kept, so use another --out if it now gives other results"
    ]


def _set_aside_other_revision(store: RunStore, manifest: Manifest, solver: Solver) -> list[str]:
    """Move the solver's runs of another revision to a name of their own, and return any warnings.

    The runs move first, in one rename. If this process dies after that, the next command finishes
    the work.
    """
    job, entry = any_job(store, solver.folder), manifest.solvers.get(solver.name)
    if (revision := (job or entry or solver).revision) == solver.revision:
        return []
    name, place = f"{solver.name} (revision {revision})", f"{solver.folder}.r{revision}"
    if job and store.runs_of(place).exists():
        raise UsageError(f"{store.root} holds {name} twice; choose another --out")
    if job:
        store.runs_of(solver.folder).rename(store.runs_of(place))
    if not store.runs_of(place).exists():
        return []
    shutil.rmtree(store.logs_of(solver.folder), ignore_errors=True)  # written anew from the runs
    if entry:
        del manifest.solvers[solver.name]
        manifest.solvers[name] = structs.replace(entry, folder=place, revision=revision)
    return [
        f"{solver.name} is now revision {solver.revision} and runs anew; "
        f"its earlier runs are kept as {name!r}"
    ]


def _recover_set_aside(store: RunStore, manifest: Manifest) -> None:
    """Restore the manifest's entry for any set-aside runs that it does not list.

    No command asks for an old revision, so nothing else would bring back a lost entry.
    """
    listed = {entry.folder for entry in manifest.solvers.values()}
    for runs in sorted(store.root.glob("runs/*.r[0-9]*")):
        if runs.name not in listed and (job := any_job(store, runs.name)):
            entry = SolverEntry(folder=runs.name, definition=job.solver, revision=job.revision)
            manifest.solvers[f"{runs.stem} (revision {job.revision})"] = entry
