"""Read a study from TOML, however an editor saved it."""

import codecs
import re
import tomllib
from collections.abc import Sequence
from dataclasses import replace
from importlib import resources
from os.path import expanduser
from pathlib import Path
from typing import Any

from .._errors import UsageError, unknown
from .._solvers.registry import resolve_solver
from .._suites import DEFAULT_SUITE
from .selection import SELECTION_KEYS, parse_selection
from .study import Entry, Study, whole_number

FORMAT = 1
_KEYS = ("format", "solvers", *SELECTION_KEYS, "budget", "seed", "box", "solver")
_SOLVER_KEYS = ("use", "options", *SELECTION_KEYS)
_MAX_BYTES = 2**20


def load_study(reference: str) -> Study:
    """`reference` is a built-in study's name, or the path of a TOML file."""
    shipped = Path(str(resources.files("trego.configs")))
    built_in = {path.stem: path for path in sorted(shipped.glob("*.toml"))}
    path = built_in.get(reference.strip().lower(), Path(expanduser(reference)))
    try:
        with path.open("rb") as stream:
            content = stream.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        raise unknown("study", reference, [*built_in, "a TOML file"]) from None
    except OSError as error:
        raise UsageError(f"cannot read the study {reference}: {error.strerror}") from None
    try:
        return _parse(tomllib.loads(_decode(content)), path)
    except (UsageError, tomllib.TOMLDecodeError) as error:
        raise UsageError(f"{reference}: {error}") from None


def _decode(content: bytes) -> str:
    if len(content) > _MAX_BYTES:
        raise UsageError("the file is over 1 MB, too large for a study")
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in content[:2]:
        encoding = "utf-16-le" if content[0] else "utf-16-be"
    else:
        encoding = "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise UsageError(f"the file is not valid {encoding}; save it as UTF-8") from None
        # A legacy code page cannot be told from another, which matters outside comments only.
        lines = content.decode(encoding, errors="replace").splitlines()
        for number, line in enumerate(lines, start=1):
            if "\N{REPLACEMENT CHARACTER}" in line.partition("#")[0]:
                raise UsageError(f"line {number} is not UTF-8; save the file as UTF-8") from error
        text = "\n".join(lines)
    # Text pasted from a page may have no-break spaces for its indents and around "=".
    text = re.sub(r"(?m)^\xa0+|\xa0+(?=\s*=)|(?<==)[ \xa0]*\xa0", " ", text)
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _parse(document: dict[str, Any], path: Path) -> Study:
    version = whole_number("format", document.get("format", FORMAT), 1, 10**6)
    if version > FORMAT:
        raise UsageError(f"format {version} needs a newer trego; this one reads up to {FORMAT}")
    values = _known_keys(document, _KEYS, "key")
    tables = _table(values.get("solver", {}), "solver")
    defined = {}
    for name, table in tables.items():
        if name.lower() in defined:
            raise UsageError(f"solver {name!r} is defined twice")
        defined[name.lower()] = _entry(name, table, path.parent)
    entries: list[Entry] = []
    for name in _names(values.get("solvers", [])):
        entry = defined.get(name.lower()) or Entry(resolve_solver(name, path.parent))
        entries.append(entry)
    entries += defined.values()
    distinct = tuple(entry for i, entry in enumerate(entries) if entry not in entries[:i])
    return replace(Study(path.stem).updated(values), entries=distinct)


def _entry(name: str, table: object, base: Path) -> Entry:
    if not name.strip() or not name.isprintable():
        raise UsageError(f"a solver's name must be printable text; got {name!r}")
    values = _known_keys(_table(table, f"solver.{name}"), _SOLVER_KEYS, f"key of solver {name}")
    options = _table(values.get("options", {}), f"solver.{name}.options")
    if "use" in values:
        solver = resolve_solver(str(values["use"]), base, name, options)
    else:
        solver = resolve_solver(name, base, options=options)
    return Entry(solver, parse_selection(values, DEFAULT_SUITE))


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
