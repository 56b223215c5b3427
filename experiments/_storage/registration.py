"""Enter a study in a run folder's manifest."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from typing import Any

from msgspec import structs

from trego._records.manifest import Manifest, SolverEntry
from trego._records.run import SolverKind
from trego._records.store import RunStore
from trego._records.suite import SuiteSpec

from .._errors import UsageError
from .._solvers.solver import Solver
from .._studies.study import Study
from .compatibility import any_job, check_compatible
from .earlier import Earlier
from .own_files import replace_logs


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


def register(store: RunStore, study: Study, rerun: Collection[str] = ()) -> list[str]:
    """Record what is asked for, so that a report knows what is missing.

    Return a line for each set of runs that has had to make room.
    """
    store.root.mkdir(parents=True, exist_ok=True)
    with store.locked():
        check_compatible(store, study)
        suite, lines = study.suite.spec, []
        manifest = store.manifest() or Manifest(
            study=study.name, protocol=study.protocol, suite=suite
        )
        parts = [(e.solver, own) for e in study.entries if (own := study.problems(e.limits))]
        for solver, _ in parts:
            lines += _set_aside_other_revision(store, manifest, solver)
            manifest.solvers.setdefault(
                solver.name,
                SolverEntry(folder=solver.folder, definition=solver.spec, revision=solver.revision),
            )
        _recover_set_aside(store, manifest)
        lines.append(Earlier(store).set_aside(manifest, study, rerun))
        lines += _about_unseen_edits(manifest, study, rerun)
        _renew_suite(store, manifest, suite, rerun)
        for solver, own in parts:
            _renew_solver(store, entry := manifest.solvers[solver.name], solver, rerun)
            add_new(entry.requested, own)
        store.write_manifest(manifest)
    return list(filter(None, lines))


def add_new(known: list[Any], items: Iterable[Any]) -> None:
    known.extend(item for item in items if item not in known)


def _about_unseen_edits(manifest: Manifest, study: Study, rerun: Collection[str]) -> Iterator[str]:
    """Speak once of a file whose bytes differ from those that an earlier release has noted."""
    is_marked = any(each.fingerprint.text for each in manifest.suite.functions.values())
    files = [] if is_marked else [(study.suite.spec.name, study.suite.code, manifest.source_sha256)]
    for solver in study.solvers:
        if (entry := manifest.solvers.get(solver.name)) and not entry.fingerprint.text:
            files.append((solver.name, solver.code, entry.source_sha256))
    for name, code, digests in files if not rerun else ():
        if code and code.source and digests and code.sha256 not in digests:
            yield (
                f"{code.place} was edited after an earlier release ran it. Those runs are kept; "
                f"if it now gives other results, add --rerun {name}"
            )


def _renew_suite(
    store: RunStore, manifest: Manifest, suite: SuiteSpec, rerun: Collection[str]
) -> None:
    old, new = manifest.suite.functions, suite.functions
    forced = {f for f in old if old[f].problem and old[f].name in rerun}
    kept = {f for f in old if f in new and new[f].is_problem(old[f].problem, old[f].fingerprint)}
    for entry in manifest.solvers.values():
        store.forget_failures(entry.folder, forced | (old.keys() - kept))
        store.forget_journals(entry.folder, forced)
    manifest.suite = suite
    if forced:
        manifest.source_sha256 = []


def _renew_solver(
    store: RunStore, entry: SolverEntry, solver: Solver, rerun: Collection[str]
) -> None:
    is_same = solver.has_settings(entry.definition) and entry.revision == solver.revision
    if not (is_same and entry.fingerprint.matches(solver.fingerprint)) or solver.name in rerun:
        entry.published, entry.published_runs, entry.source_sha256 = [], 0, []
        store.forget_failures(solver.folder)
    entry.definition, entry.revision = solver.spec, solver.revision
    entry.fingerprint = solver.fingerprint
    entry.family = solver.unbatched or solver.name
    if solver.swept:
        entry.sweep, entry.swept = solver.sweep, solver.swept


def _set_aside_other_revision(store: RunStore, manifest: Manifest, solver: Solver) -> list[str]:
    """Move the solver's runs of another revision to a name of their own, and return a line on it.

    The runs move first, in one rename. If this process dies after that, the next command finishes
    the work.
    """
    job, entry = any_job(store, solver.folder), manifest.solvers.get(solver.name)
    revision = (job or entry or solver).revision
    if revision == solver.revision or (
        job and all(map(solver.would_repeat, store.stored(solver.folder)))
    ):
        return []
    name, place = f"{solver.name} (revision {revision})", f"{solver.folder}.r{revision}"
    if job and store.runs_of(place).exists():
        raise UsageError(f"{store.root} holds {name} twice; choose another --out")
    if job:
        store.runs_of(solver.folder).rename(store.runs_of(place))
    if not store.runs_of(place).exists():
        return []
    replace_logs(store.logs_of(solver.folder), None)  # written anew from the runs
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
