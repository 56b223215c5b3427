"""Join the shards of a solver, and tell apart different solvers of one name."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from .data import SolverData, add_cell


def combined(solvers: Iterable[SolverData]) -> list[SolverData]:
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


def _named_by_file(solvers: list[SolverData]) -> Iterable[SolverData]:
    """Rename solvers to file.py:function where functions in different files share a name."""
    targets = [data.settings["solver"]["target"] if data.settings else "" for data in solvers]
    for data, target in zip(solvers, targets, strict=True):
        has_namesake = any(other != target and other.endswith(f":{data.name}") for other in targets)
        yield (
            replace(data, name=target)
            if has_namesake and target.endswith(f":{data.name}")
            else data
        )


def _named_by_revision(solvers: list[SolverData]) -> Iterable[SolverData]:
    """Add the revision to the names of a solver's older revisions. The newest keeps its name."""
    revisions = [data.settings["revision"] if data.settings else None for data in solvers]
    for data, revision in zip(solvers, revisions, strict=True):
        others = (r for d, r in zip(solvers, revisions, strict=True) if r and d.name == data.name)
        is_old = revision and revision < max(others)
        yield replace(data, name=f"{data.name} (revision {revision})") if is_old else data


def _are_shards(first: SolverData, second: SolverData) -> bool:
    """Return whether two solvers have equal settings, and equal results on shared problems."""
    if not first.settings or first.settings != second.settings:
        return False
    if any(second.sources.get(name, digests) != digests for name, digests in first.sources.items()):
        return False
    shared = (first.problems() & second.problems()) - first.failed - second.failed
    ones, others = first.restricted(shared).cells, second.restricted(shared).cells
    return all(
        np.array_equal(hits, others[key].hits[kind])
        for key, cell in ones.items()
        for kind, hits in cell.hits.items()
    )


def _joined(first: SolverData, second: SolverData) -> SolverData:
    made_good = first.failed & (second.problems() - second.failed)
    first = replace(first.restricted(first.problems() - made_good), failed=first.failed - made_good)
    new = second.problems() - first.problems()
    cells, seconds = dict(first.cells), dict(first.cpu_seconds)
    for key, cell in second.restricted(new).cells.items():
        add_cell(cells, key, cell)
    for dimension, spent in second.cpu_seconds.items():
        problems = second.problems(dimension)
        share = len(problems & new) / max(len(problems), 1)
        seconds[dimension] = seconds.get(dimension, 0.0) + spent * share
    published_runs = first.published_runs + min(second.published_runs, len(new))
    return replace(
        first,
        cells=cells,
        folders=first.folders + (second.folders if new else ()),
        infos=first.infos | second.infos,
        requested=first.requested | second.requested,
        rounds=first.rounds | {p: own for p, own in second.rounds.items() if p in new},
        points=second.points | first.points,
        failed=first.failed | (second.failed & new),
        cpu_seconds={} if published_runs else seconds,
        published_runs=published_runs,
        platforms=first.platforms | second.platforms,
    )
