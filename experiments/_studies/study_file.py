"""Read a study from TOML."""

import json
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from itertools import product
from math import prod
from os.path import expanduser
from pathlib import Path
from typing import Any

from .._errors import UsageError, unknown
from .._solvers.registry import resolve_solver
from .._suites import DEFAULT_SUITE, suite_named
from .._suites.suite import Suite
from .selection import SELECTION_KEYS, parse_batches, parse_selection
from .study import Entry, Study, truth, whole_number
from .toml_text import MAX_BYTES, parse_toml

FORMAT = 1
_KEYS = (
    "format", "suite", "solvers", *SELECTION_KEYS, "budget", "seed", "box", "stop_at_target",
    "batch", "solver",
)  # fmt: skip
_SOLVER_KEYS = ("use", "options", "sweep", "batch", "optional", *SELECTION_KEYS)
_MOST_SOLVERS = 1000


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


def _parse(document: dict[str, Any], path: Path, asked: Suite | None) -> Study:
    version = whole_number("format", document.get("format", FORMAT), 1, 10**6)
    if version > FORMAT:
        raise UsageError(f"format {version} needs a newer trego; this one reads up to {FORMAT}")
    values = _known_keys(document, _KEYS, "key")
    own = suite_named(str(values["suite"]), path.parent) if "suite" in values else DEFAULT_SUITE
    tables = _table(values.get("solver", {}), "solver")
    names = dict.fromkeys(_names(values.get("solvers", [])))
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
    if asked and asked.name != own.name:
        values = {k: v for k, v in values.items() if k not in (*SELECTION_KEYS, "box")}
        entries = [replace(entry, limits={}) for entry in entries]
    return replace(Study.of(asked or own, path.stem).updated(values), entries=tuple(entries))


def require_few_enough(count: int) -> None:
    if count > _MOST_SOLVERS:
        raise UsageError(f"a study can hold {_MOST_SOLVERS:,} solvers; this one has {count:,}")


def entries_of(name: str, table: object, base: Path, suite: Suite) -> list[Entry]:
    """Return the entry for a solver's table, or one for each combination of a sweep's values."""
    if not isinstance(name, str) or not name.strip() or not name.isprintable():
        raise UsageError(f"a solver's name must be printable text; got {name!r}")
    values = _known_keys(_table(table, f"solver.{name}"), _SOLVER_KEYS, f"key of solver {name}")
    options = _table(values.get("options", {}), f"solver.{name}.options")
    sweep = _sweep(
        values.get("sweep", {}), f"solver.{name}.sweep", {*options, *values.keys() & {"use"}}
    )
    limits, entries = parse_selection(values, suite), []
    for combination in product(*sweep.values()):
        chosen = dict(zip(sweep, combination, strict=True))
        shown = {
            key: v if isinstance(v, str | int | float) else _text(v) for key, v in chosen.items()
        }
        words = (
            _text(value) if key == "use" else f"{key}={_text(value)}"
            for key, value in chosen.items()
        )
        title = " ".join([name, *words]) if sweep or "use" in values else None
        solver = resolve_solver(
            chosen.pop("use", values.get("use", name)), base, title, options | chosen
        )
        solver = replace(solver, sweep=name, swept=shown) if sweep else solver
        is_optional = "optional" in values and truth("optional", values)
        entries.append(Entry(solver, limits, parse_batches(values), is_optional))
    return entries


def _sweep(given: object, name: str, fixed: set[str]) -> dict[str, list[Any]]:
    sweep = {
        key: list(v) if isinstance(v, tuple | range) else v
        for key, v in _table(given, name).items()
    }
    for key, values in sweep.items():
        if not isinstance(values, list) or not values:
            raise UsageError(f"{name}.{key} must be a list of values; got {values!r}")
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
