"""Whether a study belongs in a folder at all."""

from typing import Any

from msgspec import json, structs

from trego._records.run import JobSpec, Protocol
from trego._records.store import RunStore

from .._errors import UsageError
from .._studies.study import Study


def any_job(store: RunStore, solver: str) -> JobSpec | None:
    """Return the job of any run of the solver. The runs count, as the manifest may be lost."""
    return next((run.job for run in store.stored(solver)), None)


def check_compatible(store: RunStore, study: Study) -> None:
    solvers = {solver.folder.lower(): solver for solver in study.solvers}
    jobs = {p.name: job for p in store.root.glob("runs/*") if (job := any_job(store, p.name))}
    if manifest := store.manifest():
        _require_protocol(store, manifest.protocol, study.protocol)
        for name, entry in manifest.solvers.items():
            if entry.folder in jobs and (solver := solvers.get(entry.folder.lower())):
                _require_same(store.runs_of(entry.folder), {"name": name}, {"name": solver.name})
    for job in jobs.values():
        _require_protocol(store, job, study.protocol)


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
