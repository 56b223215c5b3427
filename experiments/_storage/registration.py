"""Enter a study in a run folder's manifest, unless its runs would not belong with those there."""

import shutil
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from .._errors import UsageError
from .._solvers.registry import Solver
from .._studies.selection import Selection
from .._studies.study import Study
from .._suites.suite import ProblemId, Suite
from .._trego import write_atomically
from .._users_code.reference import UsersCode
from .archive import Archive
from .folder import (
    FORMAT,
    RunFolder,
    add_new,
    forget_failure,
    problems_in,
    require_unchanged,
    revision_of,
)


def check_compatible(folder: RunFolder, study: Study) -> None:
    manifest, suite = folder.manifest(), study.protocol.suite
    if not manifest:
        _check_any_run(folder, study)
        return
    stored, wanted_budget = manifest["protocol"], study.protocol.budget
    require_unchanged(folder.root, stored | {"budget": wanted_budget}, study.protocol.describe())
    if stored["budget"] != wanted_budget:
        raise UsageError(
            f"{folder.root} was run with budget = {stored['budget']}, not {wanted_budget}; "
            + "add --extend, or " * (stored["budget"] < wanted_budget)
            + "choose another --out"
        )
    for function in _functions_with_runs(folder, manifest):
        wanted = suite.describe(function) if function in suite.functions else {}
        stored = manifest["problems"][str(function)]["definition"]
        require_unchanged(f"problem {function} of {folder.root}", stored, wanted or {})
    for solver in (entry.solver for entry in study.entries):
        for name, record in manifest["solvers"].items():
            runs = folder.runs_of(record["folder"])
            if record["folder"].lower() != solver.folder.lower() or not runs.exists():
                continue
            require_unchanged(runs, {"name": name}, {"name": solver.name})
            if revision_of(record) == solver.revision:  # another revision may have other settings
                require_unchanged(runs, record["definition"], solver.describe())


def named_for(folder: RunFolder, study: Study) -> Study:
    """Return the study with its solvers renamed where their names would clash in the folder.

    A user's solver is named after its function. If another solver has that name, the file or module
    is added, as in `file.py:function`.
    """
    records = {
        name.lower(): record for name, record in folder.manifest().get("solvers", {}).items()
    }
    namesakes = Counter(entry.solver.name.lower() for entry in study.entries)

    def name_of(solver: Solver) -> str:
        if not solver.has_functions_name:
            return solver.name
        holder = records.get(solver.name.lower())
        if holder and holder["definition"]["target"] == solver.target:
            return solver.name
        is_taken = holder and folder.runs_of(holder["folder"]).exists()
        is_shared = namesakes[solver.name.lower()] > 1 or solver.target.lower() in records
        return solver.target if is_taken or is_shared else solver.name

    renamed = (replace(e, solver=replace(e.solver, name=name_of(e.solver))) for e in study.entries)
    return replace(study, entries=tuple(renamed))


def register(folder: RunFolder, study: Study) -> list[str]:
    """Record what is asked for, so that a report knows what is missing, and return any warnings."""
    folder.root.mkdir(parents=True, exist_ok=True)
    with folder.locked():
        check_compatible(folder, study)
        manifest = folder.manifest() or {
            "format": FORMAT,
            "study": study.name,
            "protocol": study.protocol.describe(),
            "solvers": {},
            "environments": [],
        }
        warnings = _register_suite(manifest, study.protocol.suite, folder)
        for entry in study.entries:
            if parts := study.problems_of(entry):
                warnings += _set_aside_other_revision(folder, manifest, entry.solver)
                warnings += _register_solver(folder, manifest, entry.solver)
                requested = manifest["solvers"][entry.solver.name]["requested"]
                add_new(requested, [part.describe() for part in parts])
        _recover_set_aside(folder, manifest)
        folder.write_manifest(manifest)
    return warnings


def register_published(folder: RunFolder, archive: Archive, problems: Iterable[ProblemId]) -> None:
    """Let the archive's logs stand in for its solver's runs on these problems until they exist."""
    with folder.locked():
        manifest = folder.manifest()
        record = manifest["solvers"][archive.name]
        copy = folder.archive_of(record["folder"])
        copy.parent.mkdir(exist_ok=True)
        write_atomically(copy, archive.path.read_bytes())
        known = problems_in(record.get("published", [])) & archive.problems
        record["published"] = [part.describe() for part in _as_selections(known.union(problems))]
        folder.write_manifest(manifest)


def _as_selections(problems: Iterable[tuple[int, int, int]]) -> list[Selection]:
    instances: dict[tuple[int, int], tuple[int, ...]] = defaultdict(tuple)
    for dimension, function, instance in sorted(problems):
        instances[dimension, function] += (instance,)
    functions: dict[tuple[int, tuple[int, ...]], tuple[int, ...]] = defaultdict(tuple)
    for (dimension, function), own in instances.items():
        functions[dimension, own] += (function,)
    return [Selection((n,), alike, own) for (n, own), alike in functions.items()]


def _functions_with_runs(folder: RunFolder, manifest: dict[str, Any]) -> list[int]:
    """Return the numbers of the problems that the manifest describes and that have runs."""
    listed = map(int, manifest.get("problems", {}))
    return [f for f in listed if any(folder.root.glob(f"runs/*/d*_f{f:02}_*.npz"))]


def _check_any_run(folder: RunFolder, study: Study) -> None:
    """Check the study against one stored run of each solver, for a folder without a manifest."""
    solvers = {entry.solver.folder: entry.solver for entry in study.entries}
    for runs in folder.root.glob("runs/*"):
        if run := folder.any_run(runs.name):
            require_unchanged(runs, _protocol_in(run.job), study.protocol.describe())
            if (solver := solvers.get(runs.name)) and solver.revision == run.revision:
                require_unchanged(runs, run.job["solver"], solver.describe())


def _protocol_in(job: dict[str, Any]) -> dict[str, Any]:
    others = ("dimension", "function", "instance", "problem", "solver", "revision")
    return {key: value for key, value in job.items() if key not in others}


def _register_suite(manifest: dict[str, Any], suite: Suite, folder: RunFolder) -> list[str]:
    described = {f: definition for f in suite.functions if (definition := suite.describe(f))}
    if described:
        manifest["problems"] = {
            str(f): {"definition": definition, "best": suite.known_best(f)}
            for f, definition in described.items()
        }
    has_runs = (folder.root / "runs").exists()
    return _register_source(manifest, suite.code, suite.name, has_runs)


def _register_solver(folder: RunFolder, manifest: dict[str, Any], solver: Solver) -> list[str]:
    record = manifest["solvers"].setdefault(solver.name, {"folder": solver.folder, "requested": []})
    identity = {"definition": solver.describe(), "revision": solver.revision}
    if any(record.get(key) != identity[key] for key in identity):  # drop an earlier solver's data
        record.pop("published", None)
        record.pop("published_runs", None)
        for _, failure in folder.failures_of(solver.folder) if "definition" in record else ():
            forget_failure(failure)
    record |= identity
    if solver.swept:
        record |= {"sweep": solver.sweep, "swept": dict(solver.swept)}
    has_runs = folder.runs_of(solver.folder).exists()
    return _register_source(record, solver.code, solver.name, has_runs)


def _register_source(
    record: dict[str, Any], code: UsersCode | None, name: str, has_runs: bool
) -> list[str]:
    if not has_runs:  # nothing to mix with yet
        record.pop("source_sha256", None)
    if not code or not code.sha256:
        return []
    add_new(record.setdefault("source_sha256", []), [code.sha256])
    if len(record["source_sha256"]) == 1:
        return []
    return [
        f"the {'file' if code.place else 'code'} of {name} changed since its first run here; "
        "earlier runs are kept, so use another --out if it now gives other results"
    ]


def _set_aside_other_revision(
    folder: RunFolder, manifest: dict[str, Any], solver: Solver
) -> list[str]:
    """Move the solver's runs of another revision to a name of their own, and return any warnings.

    The runs move first, in one rename. If this process dies after that, the next command finishes
    the work.
    """
    run, record = folder.any_run(solver.folder), manifest["solvers"].get(solver.name)
    revision = run.revision if run else revision_of(record) if record else solver.revision
    if revision == solver.revision:
        return []
    name, place = _set_aside_names(solver.name, solver.folder, revision)
    if run and folder.runs_of(place).exists():
        raise UsageError(f"{folder.root} holds {name} twice; choose another --out")
    if run:
        folder.runs_of(solver.folder).rename(folder.runs_of(place))
    if not folder.runs_of(place).exists():
        return []
    shutil.rmtree(folder.logs_of(solver.folder), ignore_errors=True)  # written anew from the runs
    if record:
        del manifest["solvers"][solver.name]
        manifest["solvers"][name] = record | {"folder": place, "revision": revision}
    return [
        f"{solver.name} is now revision {solver.revision} and runs anew; "
        f"its earlier runs are kept as {name!r}"
    ]


def _recover_set_aside(folder: RunFolder, manifest: dict[str, Any]) -> None:
    """Restore the manifest's record of any set-aside runs that it does not list.

    No command asks for an old revision, so nothing else would bring back a lost record.
    """
    listed = {record["folder"] for record in manifest["solvers"].values()}
    for runs in sorted(folder.root.glob("runs/*.r[0-9]*")):
        if runs.name not in listed and (run := folder.any_run(runs.name)):
            name, place = _set_aside_names(runs.stem, runs.stem, run.revision)
            manifest["solvers"][name] = {
                "folder": place,
                "requested": [],
                "definition": run.job["solver"],
                "revision": run.revision,
            }


def is_set_aside(record: dict[str, Any]) -> bool:
    return "." in record["folder"]


def _set_aside_names(name: str, folder: str, revision: int) -> tuple[str, str]:
    """Return the name and the folder for the runs of an old revision.

    The folder's name has a dot, which no solver's own folder has.
    """
    return f"{name} (revision {revision})", f"{folder}.r{revision}"
