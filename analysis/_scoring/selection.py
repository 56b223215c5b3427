"""Narrow some solvers' runs to those that the user picks."""

from collections.abc import Iterable, Sequence
from typing import Any

from trego._base.choices import numbers_among, unknown_name
from trego._records.suite import SuiteSpec

from .._data.solver import SolverData
from .._errors import InputError


def solvers_named(given: Any, solvers: Sequence[SolverData], what: str = "solver") -> list[str]:
    """Return the names as the solvers spell them. Text may hold several, with commas between."""
    known = list(dict.fromkeys(data.name for data in solvers))
    spelt = {name.lower(): name for name in known} | {name: name for name in known}
    found = []
    for text in map(str, _listed(given)):
        for name in [text] if text in spelt else filter(None, map(str.strip, text.split(","))):
            if not (own := spelt.get(name) or spelt.get(name.lower())):
                raise InputError(unknown_name(what, name, known))
            found.append(own)
    return found


def functions_named(given: Any, suites: Sequence[SuiteSpec]) -> set[int]:
    """Read numbers, ranges, and the names of functions and of their groups."""
    names: dict[str, set[int]] = {}
    for suite in suites:
        for group, title in suite.groups.items():
            for name in (group, title):
                names.setdefault(name, set()).update(suite.functions_of(group))
        for f, function in suite.functions.items():
            for name in (f"f{f}", function.name):
                names.setdefault(name, set()).add(f)
    lowered = {name.lower(): functions for name, functions in names.items()}
    numbers, found = sorted({f for suite in suites for f in suite.functions}), set[int]()
    for item in _listed(given):
        text = str(item).strip()
        if own := names.get(text) or lowered.get(text.lower()):
            found |= own
        elif text[:1].isdecimal():
            found.update(_numbers("functions", text, numbers))
        else:
            titles = (name for name in names if not name[1:].isdecimal())
            raise InputError(unknown_name("function", text, titles))
    return found


def narrowed(
    solvers: Sequence[SolverData],
    names: Sequence[str] | None,
    functions: set[int] | None,
    dimensions: Any,
    instances: Any,
) -> list[SolverData]:
    limits = [
        None if dimensions is None else set(_numbers("dimensions", dimensions, range(1, 10**4))),
        functions,
        None if instances is None else set(_numbers("instances", instances, range(10**6))),
    ]
    kept = []
    for data in (data for data in solvers if names is None or data.name in names):
        problems = {
            problem
            for problem in data.asked
            if all(own is None or n in own for n, own in zip(problem, limits, strict=True))
        }
        kept.append(data.restricted(problems))
    return [data for data in kept if data.cells]


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _numbers(key: str, value: Any, choices: Sequence[int]) -> tuple[int, ...]:
    try:
        return numbers_among(key, value, choices)
    except ValueError as error:
        raise InputError(str(error)) from None
