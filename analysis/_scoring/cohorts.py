"""Solvers are ranked only on the problems that all of them ran. Such a set of them is a cohort."""

from collections.abc import Sequence
from typing import NamedTuple

from trego._records.run import ProblemId

from .._data.solver import Dim, SolverData
from .._importers.archive import ARCHIVE

_NEARLY_ALL = 0.9  # a solver needs no cohort of its own if the main one has this share of its runs
_MOST_COHORTS = 12  # for overlaps, whose number could grow exponentially
_WHOLE_EXPERIMENT = 15  # runs on each function, as COCO asks

Problems = frozenset[ProblemId]


class Cohort(NamedTuple):
    solvers: list[SolverData]
    owners: list[str]  # the solvers whose own runs it covers; none for the main cohort


def cohorts(solvers: Sequence[SolverData]) -> list[Cohort]:
    """Return the main cohort, and then one for each other set of problems that solvers ran."""
    main: dict[Dim, Problems] = {}
    others: dict[str, dict[Dim, Problems]] = {data.name: {} for data in solvers}
    for dim in sorted({dim for data in solvers for dim, _ in data.cells}):
        ran = {data.name: frozenset(data.problems(dim)) for data in solvers if data.runs_on(dim)}
        paired = [data for data in solvers if data.name in ran and not is_exchangeable(data)]
        main[dim] = usual = _usual([ran[data.name] for data in paired] or list(ran.values()))
        for data in (data for data in solvers if data.name in ran):
            own = ran[data.name]
            if not _part_of(data, usual):
                others[data.name][dim] = own & usual or own
            elif len(usual) < _NEARLY_ALL * len(own) and not is_exchangeable(data):
                others[data.name][dim] = own
    owners: dict[tuple[tuple[Dim, Problems], ...], list[str]] = {}
    for name, problems in others.items():
        if problems:
            owners.setdefault(tuple(problems.items()), []).append(name)
    apart = [Cohort(_on(solvers, [own for _, own in key]), names) for key, names in owners.items()]
    found = {data.name: data for data in _on(solvers, list(main.values()))}
    kept = [found.get(data.name, data) for data in solvers if data.name in found or not data.cells]
    return [Cohort(kept, []), *apart]


def every_cohort(solvers: Sequence[SolverData]) -> list[list[SolverData]]:
    """Return a cohort for each set of problems that some solvers share, the largest set first.

    The solvers must have runs in one dimension only.
    """
    paired = [data for data in solvers if not is_exchangeable(data)] or solvers
    sets = list(dict.fromkeys(frozenset(data.problems()) for data in paired))
    if len(sets) == 1 and len(paired) == len(solvers):
        return [list(solvers)]
    for one in sets:  # the list grows, and so gets the overlaps of overlaps too
        for other in sets[: sets.index(one)]:
            if (both := one & other) and both not in sets and len(sets) < _MOST_COHORTS:
                sets.append(both)
    return [_on(solvers, [problems]) for problems in sorted(sets, key=len, reverse=True)]


def is_exchangeable(data: SolverData) -> bool:
    """Return whether this is a whole experiment of COCO's, whose instances stand for any year's."""
    if data.study or data.suite.pools_dimensions:
        return False
    counts = [len(cell.runs) for cell in data.cells.values()]
    return data.name in ARCHIVE or max(counts, default=0) >= _WHOLE_EXPERIMENT


def _usual(ran: Sequence[Problems]) -> Problems:
    """Return the problems on which the most runs can be compared."""

    def worth(problems: Problems) -> tuple[bool, int, int]:
        solvers = sum(problems <= own for own in ran)
        return solvers > 1, solvers * len(problems), len(problems)

    return max(filter(None, dict.fromkeys([*ran, frozenset.intersection(*ran)])), key=worth)


def _part_of(data: SolverData, problems: Problems) -> set[ProblemId]:
    """Return the solver's own problems that stand for these, or none if it lacks some."""
    if problems <= (own := data.problems()):
        return set(problems)
    functions = {problem[:2] for problem in problems}
    if is_exchangeable(data) and functions <= {problem[:2] for problem in own}:
        return {problem for problem in own if problem[:2] in functions}
    return set()


def _on(solvers: Sequence[SolverData], sets: Sequence[Problems]) -> list[SolverData]:
    parts = [{p for problems in sets for p in _part_of(data, problems)} for data in solvers]
    return [data.keeping(own) for data, own in zip(solvers, parts, strict=True) if own]
