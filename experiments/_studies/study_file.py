"""Read a study from TOML."""

import json
from dataclasses import replace
from importlib import resources
from itertools import product
from math import prod
from os.path import expanduser
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta

from .._errors import UsageError, unknown
from .._solvers.solver import PROGRAM, resolve_solver, stored_form
from .._suites.named import suite_of
from .._suites.problem import Problem
from .._suites.suite import Suite
from .problem_table import Number, ProblemTable, keywords_of
from .study import Entry, Study
from .toml_text import MAX_BYTES, parse_toml, require_format
from .values import (
    SELECTION_KEYS,
    Choices,
    Numbers,
    Table,
    Truth,
    checked,
    checked_table,
    parse_batches,
    parse_limits,
    whole,
)

FORMAT = 1
_MOST_SOLVERS = 1000
_Swept = Annotated[list[Any], Meta(min_length=1, description="a list of values")]


class _StudyFile(Choices, total=False):
    format: Annotated[int, whole(1, FORMAT)]
    suite: Annotated[str, Meta(description="a name, or file.py:function")]
    solvers: Annotated[str | list[str], Meta(description='a list of names, as in ["gl1-4", "ego"]')]
    solver: Annotated[Table, Meta(description="a table; a list of names goes under solvers")]
    problem: Table


class _StudyProblem(ProblemTable, total=False):
    best: Number
    tolerance: Number
    reference_point: Annotated[list[float], Meta(description="a list of numbers")]


class _SolverTable(Numbers, total=False):
    use: Any
    command: Any
    options: Table
    sweep: Table
    optional: Truth


def load_study(reference: str, suite: Suite | None = None) -> Study:
    """Load a study, given a built-in study's name or the path of a TOML file.

    If `suite` is not the study's own, that suite's usual problems replace the study's choice.
    """
    shipped = Path(str(resources.files("trego.configs")))
    built_in = {path.stem: path for path in sorted(shipped.glob("*.toml"))}
    path = built_in.get(reference.strip().lower(), Path(expanduser(reference)))
    try:
        with path.open("rb") as stream:
            content = stream.read(MAX_BYTES + 1)
    except FileNotFoundError:
        raise unknown("study", reference, [*built_in, "a TOML file"]) from None
    except OSError as error:
        raise UsageError(f"cannot read the study {reference}: {error.strerror}") from None
    try:
        return _parse(parse_toml(content), path, suite)
    except UsageError as error:
        raise UsageError(f"{reference}: {error}") from None


def _parse(document: Table, path: Path, asked: Suite | None) -> Study:
    require_format(document, FORMAT)
    values = checked_table(document, _StudyFile)
    own, tables = _suite_in(values, path.parent), values.get("solver", {})
    given = values.get("solvers", [])
    given = given.split(",") if isinstance(given, str) else given
    names = dict.fromkeys(name.strip() for name in given if name.strip())
    require_few_enough(max(len(tables), len(names)))
    defined = {}
    for name, table in tables.items():
        if name.lower() in defined:
            raise UsageError(f"solver {name!r} is defined twice")
        defined[name.lower()] = entries_of(name, table, path.parent, own)
        require_few_enough(len(names.keys() - tables.keys()) + sum(map(len, defined.values())))
    listed = [defined.get(n.lower()) or [Entry(resolve_solver(n, path.parent))] for n in names]
    entries = [entry for each in (*listed, *defined.values()) for entry in each]
    entries = [entry for i, entry in enumerate(entries) if entry not in entries[:i]]
    if asked and asked.spec.name != own.spec.name:
        values = {k: v for k, v in values.items() if k not in (*SELECTION_KEYS, "box")}
        entries = [replace(entry, limits={}) for entry in entries]
    return replace(Study.of(asked or own, path.stem).updated(values), entries=tuple(entries))


def _suite_in(values: Table, base: Path) -> Suite:
    if "problem" not in values:
        return suite_of(values.get("suite", "bbob"), base)
    if "suite" in values:
        raise UsageError("a study has either a suite or problems of its own, and not both")
    problems = []
    for name, table in values["problem"].items():
        owner = f"problem.{name}"
        own = checked_table(checked(owner, table, Table), _StudyProblem, owner)
        try:
            function, bounds, keywords = keywords_of(own, base)
            problems.append(Problem(name, function, bounds, **keywords))
        except ValueError as error:
            raise UsageError(f"{owner}: {error}") from None
    return suite_of(problems, base)


def require_few_enough(count: int) -> None:
    if count > _MOST_SOLVERS:
        raise UsageError(f"a study can hold {_MOST_SOLVERS:,} solvers; this one has {count:,}")


def entries_of(name: str, table: object, base: Path, suite: Suite) -> list[Entry]:
    """Return the entry for a solver's table, or one for each combination of a sweep's values."""
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise UsageError(f"a solver's name must be printable text; got {name!r}")
    owner = f"solver.{name}"
    values = checked_table(checked(owner, table, Table), _SolverTable, owner)
    if "command" in values:
        if "use" in values:
            raise UsageError(f"{owner} has both use and command")
        command = values["command"]
        values["use"] = PROGRAM + command if isinstance(command, str) else command
    options, limits, entries = values.get("options", {}), parse_limits(values, suite.spec), []
    sweep = _sweep(values.get("sweep", {}), f"{owner}.sweep", {*options, *values.keys() & {"use"}})
    for combination in product(*sweep.values()):
        chosen = dict(zip(sweep, combination, strict=True))
        told = stored_form(chosen)
        shown = {k: v if isinstance(v, str | int | float) else _text(v) for k, v in told.items()}
        words = (_text(v) if k == "use" else f"{k}={_text(v)}" for k, v in told.items())
        title = " ".join([name, *words]) if sweep or "use" in values else None
        use = chosen.pop("use", values.get("use", name))
        solver = resolve_solver(use, base, title, options | chosen)
        solver = replace(solver, sweep=name, swept=json.loads(_text(shown))) if sweep else solver
        entries.append(Entry(solver, limits, parse_batches(values), values.get("optional", False)))
    return entries


def _sweep(given: Table, name: str, fixed: set[str]) -> dict[str, list[Any]]:
    sweep = {key: checked(f"{name}.{key}", values, _Swept) for key, values in given.items()}
    require_few_enough(prod(map(len, sweep.values())))
    for key, values in sweep.items():
        if key.lower() in map(str.lower, fixed):
            raise UsageError(f"{name} has {key}, which is also given one value")
        if any(value in values[:i] for i, value in enumerate(values)):
            raise UsageError(f"{name}.{key} has a value twice; got {values!r}")
    return sweep


def _text(value: object) -> str:
    if isinstance(value, str) and value.isprintable():
        return value
    return json.dumps(value, default=lambda other: getattr(other, "__name__", str(other)))
