"""Put a published study beside the user's runs, on the problems that both have."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from .._errors import InputError
from .._suites.listed import POOLED
from .data import Problem, SolverData
from .shipped import ShippedStudy, read_shipped, shipped_names


@dataclass(frozen=True, kw_only=True)
class Match:
    study: str
    own: list[SolverData]
    rivals: list[SolverData]
    warnings: list[str]


def matched(solvers: Sequence[SolverData], study: ShippedStudy) -> Match:
    _require_same_ground(solvers, study)
    published = {problem for data in study.solvers for problem in data.problems()}
    shared = published & {problem for data in solvers for problem in data.problems()}
    if not shared:
        raise InputError(f"these runs share no problem with {study.name}, on {_extent(published)}")
    warnings = [
        f"{data.name}: left out {count} runs, as {study.name} covers only {_extent(published)}"
        for data in solvers
        if (count := len(data.problems() - shared))
    ]
    taken, rivals = {data.name for data in solvers}, []
    for data in study.solvers:
        lacking = {problem[0] for problem in shared - data.problems()}
        if partly_run := sorted(lacking & set(data.dimensions)):
            where = "" if partly_run == [POOLED] else f" for n = {_as_ranges(partly_run)}"
            warnings.append(f"left out {data.name}{where}: it was not run on all these problems")
        name = f"{data.name} (published)" if data.name in taken else data.name
        rivals.append(
            replace(data.restricted({p for p in shared if p[0] not in lacking}), name=name)
        )
    return Match(
        study=study.name,
        own=[data.within(published) for data in solvers if data.problems() & shared],
        rivals=[data for data in rivals if data.cells],
        warnings=warnings,
    )


def _require_same_ground(solvers: Sequence[SolverData], study: ShippedStudy) -> None:
    def fits(data: SolverData, other: ShippedStudy) -> bool:
        return data.suite.name == other.suite.name and data.box == other.solvers[0].box

    for data in solvers:
        if not fits(data, study):
            fitting = [name for name in shipped_names() if fits(data, read_shipped(name))]
            advice = f"try {', '.join(fitting)}" if fitting else "no published study is on that"
            raise InputError(
                f"{data.name} was run on {_ground(data)}, and {study.name} on "
                f"{_ground(study.solvers[0])}; {advice}"
            )
        if data.suite is not study.suite:
            raise InputError(
                f"{data.name} was run on another version of {data.suite.name} than {study.name}"
            )


def _ground(data: SolverData) -> str:
    box = ", ".join(f"{side:g}" for side in data.box)
    return data.suite.name + ("" if data.has_usual_box else f" in the box [{box}]")


def _extent(problems: Collection[Problem]) -> str:
    """Describe a set of problems, as in "instances 1-5, 71-80 for n = 2, 5"."""
    dimensions: dict[str, list[int]] = {}
    for n in sorted({problem[0] for problem in problems}):
        dimensions.setdefault(_as_ranges(p[2] for p in problems if p[0] == n), []).append(n)
    return ", and ".join(
        f"instances {instances}" + ("" if own == [POOLED] else f" for n = {_as_ranges(own)}")
        for instances, own in dimensions.items()
    )


def _as_ranges(numbers: Iterable[int]) -> str:
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and spans[-1][-1] == number - 1:
            spans[-1][1:] = [number]
        else:
            spans.append([number])
    return ", ".join("-".join(map(str, span)) for span in spans)
