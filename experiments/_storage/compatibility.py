"""Whether a study belongs with a folder's runs, and whether the user's code has changed since."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from msgspec import json, structs

from trego._base.files import DamagedFileError
from trego._records.manifest import Manifest, SolverEntry
from trego._records.run import JobSpec, Protocol, RunRecord
from trego._records.store import RunStore

from .._errors import UsageError
from .._studies.job import Job
from .._studies.study import Study
from .._users_code.reference import UsersCode
from .._users_code.sources import changed_files

_ROUNDING = 1e-9
_ADVICE = "the earlier runs are kept, so use another --out if it now gives other results"


def stored_run(store: RunStore, job: Job) -> RunRecord | None:
    """Return the job's run, if the solver's revision has made it. Raises DamagedFileError."""
    run = store.read(job.solver.folder, job.problem)
    if not run or not run.job or run.job.revision != job.solver.revision:
        return None
    _require_same(f"{job} in {store.root}", run.job, job.spec)
    return run


def any_job(store: RunStore, solver: str) -> JobSpec | None:
    """Return the job of any run of the solver. The runs count, as the manifest may be lost."""
    for problem in store.finished(solver):
        with suppress(DamagedFileError):
            if run := store.read(solver, problem):
                return run.job
    return None


def check_compatible(store: RunStore, study: Study) -> None:
    solvers = {solver.folder.lower(): solver for solver in study.solvers}
    jobs = {p.name: job for p in store.root.glob("runs/*") if (job := any_job(store, p.name))}
    if manifest := store.manifest():
        _require_protocol(store, manifest.protocol, study.protocol)
        with_runs = {problem.function for folder in jobs for problem in store.finished(folder)}
        for number in sorted(with_runs & manifest.suite.functions.keys()):
            old, new = manifest.suite.functions[number], study.suite.spec.functions.get(number)
            place = f"problem {number} of {store.root}"
            _require_same(place, old.problem or {}, (new and new.problem) or {})
        for name, entry in manifest.solvers.items():
            if entry.folder in jobs and (solver := solvers.get(entry.folder.lower())):
                _require_same(store.runs_of(entry.folder), {"name": name}, {"name": solver.name})
    for folder, job in jobs.items():
        _require_protocol(store, job, study.protocol)
        solver = solvers.get(folder.lower())
        if solver and solver.revision == job.revision:  # another revision may have other settings
            _require_same(store.runs_of(folder), job.solver, solver.spec)


def _require_protocol(store: RunStore, stored: Protocol, wanted: Protocol) -> None:
    others = {key: getattr(stored, key) for key in Protocol.__struct_fields__}
    _require_same(store.root, others, structs.replace(wanted, budget=stored.budget))
    if stored.budget != wanted.budget:
        advice = "add --extend, or choose" if stored.budget < wanted.budget else "choose"
        raise UsageError(
            f"{store.root} was run with budget = {stored.budget}, not {wanted.budget}; "
            f"{advice} another --out"
        )


def _require_same(place: object, stored: Any, wanted: Any, name: str = "") -> None:
    if stored == wanted:
        return
    old, new = (json.decode(json.encode(each)) for each in (stored, wanted))
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            _require_same(place, old.get(key), new.get(key), key)
    elif old != new:
        raise UsageError(f"{place} was run with {name} = {old}, not {new}; choose another --out")


def changes(manifest: Manifest, study: Study) -> Iterator[str]:
    """Yield a warning for each change to the user's problems or solvers that the runs reveal."""
    if code := study.suite.code:
        for name in _edited(code, "suite", manifest.solvers.values()):
            yield f"{name}, which the suite {code.target} reads, has changed; {_ADVICE}"
        yield from _changed_starts(manifest)
    for solver in study.solvers:
        if solver.code and solver.name in manifest.solvers:
            for name in _edited(solver.code, "solver", [manifest.solvers[solver.name]]):
                yield f"{name}, which the solver {solver.name} reads, has changed; {_ADVICE}"


def _edited(code: UsersCode, role: str, entries: Iterable[SolverEntry]) -> Iterator[str]:
    seen: dict[str, set[str]] = defaultdict(set)
    for entry in entries:
        for name, own in entry.sources.get(role, {}).items():
            seen[name].update(own)
    for name, digests in seen.items():
        if len(digests) > 1 or changed_files({name: min(digests)}, code.import_from):
            yield name


def _changed_starts(manifest: Manifest) -> Iterator[str]:
    """Compare the values at the start, which also reveal a file that Python does not open."""
    for number, function in manifest.suite.functions.items():
        values = [value for own in manifest.solvers.values() for value in own.starts(number)]
        if values and (problem := function.problem) and not problem.noisy:
            ends = sorted(problem.outputs.signs[0] * end for end in (min(values), max(values)))
            if not math.isclose(*ends, rel_tol=_ROUNDING):
                yield (
                    f"the problem {problem.name!r} has changed, or is noisy: its value at "
                    f"the start was {ends[0]:.10g} in one run and {ends[1]:.10g} in another"
                )
