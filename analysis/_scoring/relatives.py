"""How solvers are related: as shards or seeds, as namesakes, in a sweep, or by batch size."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from msgspec import structs

from trego._records.run import Status

from .._data.solver import SolverData, filed


def combined(solvers: Iterable[SolverData]) -> list[SolverData]:
    """Join the shards of each solver, and tell apart different solvers of one name."""
    distinct: list[tuple[str, SolverData]] = []
    for data in _named_by_revision(list(_named_by_file(list(solvers)))):
        namesakes = [i for i, (name, _) in enumerate(distinct) if name == data.name]
        alike = [i for i in namesakes if _are_shards(distinct[i][1], data)]
        if alike:
            distinct[alike[0]] = data.name, _joined(distinct[alike[0]][1], data)
        else:
            name = f"{data.name} ({len(namesakes) + 1})" if namesakes else data.name
            distinct.append((data.name, replace(data, name=name)))
    return [data for _, data in distinct]


def sweeps_in(solvers: Iterable[SolverData]) -> dict[str, list[SolverData]]:
    found: dict[str, list[SolverData]] = {}
    for data in solvers:
        if data.entry and data.swept:
            found.setdefault(data.entry.sweep, []).append(data)
    return found


def values_of(members: Sequence[SolverData]) -> dict[str, list[object]]:
    """Return the values of each option that varies in a sweep.

    The result is empty unless every combination occurs exactly once, since the effects would
    otherwise be confounded.
    """
    values = {o: list(dict.fromkeys(d.swept.get(o) for d in members)) for o in members[0].swept}
    found = {tuple(data.swept.get(option) for option in values) for data in members}
    is_whole = len(members) == len(found) == math.prod(map(len, values.values()))
    return {option: list(own) for option, own in values.items() if is_whole and len(own) > 1}


def unbatched(data: SolverData, solvers: Iterable[SolverData]) -> SolverData | None:
    """Return the solver that is the same as one with batches, but takes a point at a time."""
    if not data.entry or data.batch == 1:
        return None
    wanted = data.entry.family, structs.replace(data.entry.definition, batch=1), data.entry.revision
    for other in solvers:
        if (entry := other.entry) and (entry.family, entry.definition, entry.revision) == wanted:
            return other
    return None


def _named_by_file(solvers: list[SolverData]) -> Iterator[SolverData]:
    """Rename solvers to file.py:function where functions in different files share a name."""
    targets = [data.entry.definition.target if data.entry else "" for data in solvers]
    for data, target in zip(solvers, targets, strict=True):
        namesakes = {other for other in targets if other.endswith(f":{data.name}")}
        yield replace(data, name=target) if namesakes > {target} else data


def _named_by_revision(solvers: list[SolverData]) -> Iterator[SolverData]:
    """Add the revision to the names of a solver's older revisions. The newest keeps its name."""
    for data in solvers:
        revisions = [d.entry.revision for d in solvers if d.entry and d.name == data.name]
        if data.entry and data.entry.revision < max(revisions):
            yield replace(data, name=f"{data.name} (revision {data.entry.revision})")
        else:
            yield data


def _are_shards(first: SolverData, second: SolverData) -> bool:
    """Return whether two solvers have equal settings, and equal results on shared problems."""
    if not (first.manifest and first.entry and second.manifest and second.entry):
        return False
    entries = first.entry, second.entry
    settings = [(own.definition, own.revision, own.source_sha256[-1:]) for own in entries]
    protocol = structs.replace(first.manifest.protocol, seed=second.manifest.protocol.seed)
    if protocol != second.manifest.protocol or settings[0] != settings[1]:
        return False
    if not first.entry.fingerprint.matches(second.entry.fingerprint):
        return False
    files, other_files = (entry.sources.get("solver", {}) for entry in entries)
    if any(other_files.get(name, digests) != digests for name, digests in files.items()):
        return False
    first = first.of_seed(protocol.seed)
    shared = (first.problems() & second.problems()) - first.failed - second.failed
    ones, others = first.restricted(shared).cells, second.restricted(shared).cells
    return all(cell.digest == others[key].digest for key, cell in ones.items())


def _joined(first: SolverData, second: SolverData) -> SolverData:
    """Join two sets of runs. A finished run replaces a failed one of the same job."""
    runs = {(run.problem, run.seed): run for run in first.runs}
    failed = {job for job in runs if runs[job].status is Status.FAILED}
    new = {
        job: run
        for run in second.runs
        if (job := (run.problem, run.seed)) not in runs
        or (job in failed and run.status is Status.FINISHED)
    }
    has_logs_once = (
        first.logs and second.logs and len(new) == len(second.runs) and not failed & new.keys()
    )
    return replace(
        first,
        cells=filed(first.suite, (runs | new).values()),
        logs=first.logs if not new else first.logs + second.logs if has_logs_once else (),
        lacking=(first.lacking | second.lacking).difference(runs, new),
        stores=first.stores + second.stores,
        published_runs=first.published_runs + min(second.published_runs, len(new)),
        setups=first.setups | second.setups,
    )
