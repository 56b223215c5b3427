"""From a solver's name to a value that can travel to a worker and become a function there."""

import hashlib
import importlib
import importlib.util
import inspect
import json
import re
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from os.path import expanduser
from pathlib import Path
from types import ModuleType
from typing import Any, Literal

from .._errors import UsageError, unknown
from .._trego import NAMES, stored_settings, variant_named, warm_up


@dataclass(frozen=True)
class _BuiltIn:
    function: str
    module: str | None = None  # of the optional package
    requirement: str | None = None


_BUILT_IN = {
    "random": _BuiltIn("basic:random_search"),
    "nomad": _BuiltIn("nomad:nomad", "PyNomad", "PyNomadBBO"),
    "lq-cma": _BuiltIn("rivals:lq_cma", "cma", "cma"),
    "bads": _BuiltIn("rivals:bads", "pybads", "PyBADS"),
    "cobyqa": _BuiltIn("rivals:cobyqa"),
    "egobox": _BuiltIn("rivals:egobox_trego", "egobox", "egobox"),
    "turbo": _BuiltIn("turbo:turbo"),
}


@dataclass(frozen=True)
class Solver:
    name: str
    kind: Literal["variant", "built-in", "module", "file"]
    target: str
    options: Mapping[str, Any] = field(default_factory=dict)
    source: bytes = field(default=b"", repr=False)  # a file travels, as no disk may be shared
    import_from: str = ""

    @property
    def folder(self) -> str:
        """The name where any file system takes it as it is, and a safe likeness otherwise."""
        if re.fullmatch(r"[A-Za-z0-9][\w+-]{0,59}", self.name, re.ASCII):
            return self.name
        likeness = re.sub(r"[^A-Za-z0-9]+", "-", self.name).strip("-")[:40] or "solver"
        return f"{likeness}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"

    @property
    def uses_our_gp(self) -> bool:
        return self.kind == "variant" or self.target == "turbo"

    @property
    def source_sha256(self) -> str:
        return hashlib.sha256(self.source).hexdigest()

    def describe(self) -> dict[str, Any]:
        """The settings that must not change within a run folder."""
        return {"kind": self.kind, "target": self.target, "options": dict(self.options)}

    def missing_package(self) -> str | None:
        """What to tell the user if the solver's optional package is absent."""
        needs = _BUILT_IN[self.target] if self.kind == "built-in" else None
        if not needs or not needs.module or importlib.util.find_spec(needs.module):
            return None
        return f"{self.name} needs the package {needs.requirement}: pip install {needs.requirement}"

    def load(self) -> partial[object]:
        if self.kind == "variant":
            return partial(_built_in("basic:trego_variant"), **self.options)
        if self.kind == "built-in":
            if package := _BUILT_IN[self.target].module:
                importlib.import_module(package)  # now, so that no run is charged for it
            return partial(_built_in(_BUILT_IN[self.target].function), **self.options)
        if self.import_from not in sys.path:
            sys.path.insert(0, self.import_from)
        place, _, function = self.target.rpartition(":")
        if self.kind == "file":
            module = _module_from_source(str(Path(self.import_from, place)), self.source)
        else:
            module = importlib.import_module(place)
        return partial(getattr(module, function), **self.options)


def check_solver(solver: Solver) -> None:
    """Load the solver and see that it takes its arguments; compile what it needs."""
    solve = solver.load()
    inspect.signature(solve.func).bind("objective", "bounds", "budget", "seed", **solve.keywords)
    if solver.uses_our_gp:
        warm_up()


def resolve_solver(
    reference: str, base: Path, name: str | None = None, options: Mapping[str, Any] | None = None
) -> Solver:
    """`reference` is a variant, a built-in solver, `module:function` or `file.py:function`."""
    try:
        options = dict(json.loads(json.dumps(options or {}, allow_nan=False)))
    except (TypeError, ValueError) as error:
        raise UsageError(
            f"options of {name or reference} must be plain, finite values: {error}"
        ) from None
    reference = reference.strip()
    if ":" in reference:
        return _users_solver(reference, base, name, options)
    lowered = reference.lower()
    if lowered in _BUILT_IN:
        return Solver(name or lowered, "built-in", lowered, options)
    try:
        canonical, settings = variant_named(reference)
    except ValueError:
        raise unknown("solver", reference, [*NAMES, *_BUILT_IN, "file.py:function"]) from None
    valid = list(stored_settings(settings))
    options = {key.lower(): value for key, value in options.items()}
    for key in options.keys() - valid:
        raise unknown(f"option of {name or canonical}", key, valid)
    try:
        return Solver(
            name or canonical, "variant", "trego", stored_settings(replace(settings, **options))
        )
    except ValueError as error:
        raise UsageError(f"solver {name or canonical}: {error}") from None


def _users_solver(reference: str, base: Path, name: str | None, options: dict[str, Any]) -> Solver:
    place, _, function = reference.rpartition(":")
    if not place or not function.isidentifier():
        raise UsageError(
            f"your own solver is package.module:function or file.py:function; got {reference!r}"
        )
    if not place.lower().endswith(".py"):
        return Solver(name or function, "module", reference, options, b"", str(base.resolve()))
    path = (base / expanduser(place)).resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read the solver file {path}: {error.strerror}") from None
    target = f"{path.name}:{function}"
    return Solver(name or function, "file", target, options, source, str(path.parent))


def _built_in(function: str) -> Any:
    module, _, name = function.partition(":")
    return getattr(importlib.import_module(f".{module}", __package__), name)


@cache
def _module_from_source(filename: str, source: bytes) -> ModuleType:
    module = ModuleType(f"_trego_solver_{hashlib.sha256(source).hexdigest()[:12]}")
    module.__file__ = filename
    sys.modules[module.__name__] = module
    exec(compile(source, filename, "exec"), module.__dict__)
    return module
