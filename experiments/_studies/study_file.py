"""Read a study from TOML."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from os.path import expanduser
from pathlib import Path
from typing import Any

from .._errors import UsageError, unknown
from .._solvers.registry import resolve_solver
from .._suites import DEFAULT_SUITE, suite_named
from .._suites.suite import Suite
from .selection import SELECTION_KEYS, parse_selection
from .study import Entry, Study, whole_number
from .toml_text import MAX_BYTES, parse_toml

FORMAT = 1
_KEYS = (
    "format", "suite", "solvers", *SELECTION_KEYS, "budget", "seed", "box", "stop_at_target",
    "solver",
)  # fmt: skip
_SOLVER_KEYS = ("use", "options", *SELECTION_KEYS)
_MOST_SOLVERS = 1000


def load_study(reference: str, suite: Suite | None = None) -> Study:
    """`reference` is a built-in study's name, or the path of a TOML file.

    With another suite than its own, the study's choice of problems gives way to that suite's.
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


def _parse(document: dict[str, Any], path: Path, asked: Suite | None) -> Study:
    version = whole_number("format", document.get("format", FORMAT), 1, 10**6)
    if version > FORMAT:
        raise UsageError(f"format {version} needs a newer trego; this one reads up to {FORMAT}")
    values = _known_keys(document, _KEYS, "key")
    own = suite_named(str(values["suite"]), path.parent) if "suite" in values else DEFAULT_SUITE
    tables = _table(values.get("solver", {}), "solver")
    names = dict.fromkeys(_names(values.get("solvers", [])))
    if max(len(tables), len(names)) > _MOST_SOLVERS:
        raise UsageError(f"a study can hold {_MOST_SOLVERS:,} solvers")
    defined = {}
    for name, table in tables.items():
        if name.lower() in defined:
            raise UsageError(f"solver {name!r} is defined twice")
        defined[name.lower()] = _entry(name, table, path.parent, own)
    listed = [defined.get(n.lower()) or Entry(resolve_solver(n, path.parent)) for n in names]
    entries = [*listed, *defined.values()]
    entries = [entry for i, entry in enumerate(entries) if entry not in entries[:i]]
    if asked and asked.name != own.name:
        values = {k: v for k, v in values.items() if k not in (*SELECTION_KEYS, "box")}
        entries = [Entry(entry.solver) for entry in entries]
    return replace(Study.of(asked or own, path.stem).updated(values), entries=tuple(entries))


def _entry(name: str, table: object, base: Path, suite: Suite) -> Entry:
    if not name.strip() or not name.isprintable():
        raise UsageError(f"a solver's name must be printable text; got {name!r}")
    values = _known_keys(_table(table, f"solver.{name}"), _SOLVER_KEYS, f"key of solver {name}")
    options = _table(values.get("options", {}), f"solver.{name}.options")
    if "use" in values:
        solver = resolve_solver(str(values["use"]), base, name, options)
    else:
        solver = resolve_solver(name, base, options=options)
    return Entry(solver, parse_selection(values, suite))


def _names(value: object) -> list[str]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise UsageError(f'solvers must be a list of names, as in ["gl1-4", "ego"]; got {value!r}')
    return [name.strip() for name in names if name.strip()]


def _table(value: object, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        hint = "; a list of names goes under solvers" if name == "solver" else ""
        raise UsageError(f"{name} must be a table{hint}; got {value!r}")
    return value


def _known_keys(table: dict[str, Any], valid: Sequence[str], what: str) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        lowered = key.strip().lower()
        if lowered not in valid:
            raise unknown(what, key, valid)
        if lowered in values:
            raise UsageError(f"{lowered} is given twice")
        values[lowered] = value
    return values
