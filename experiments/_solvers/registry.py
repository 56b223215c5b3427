"""Resolve a solver's name to a `Solver`, which can be sent to a worker and loaded there."""

import hashlib
import importlib
import importlib.util
import inspect
import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

from trego import Settings

from .._errors import UsageError, unknown
from .._suites.suite import Feature, Suite
from .._trego import NAMES, revision_of, stored_settings, variant_named, warm_up
from .._users_code.pickled import PickledCode
from .._users_code.reference import UsersCode
from .own import own_solver
from .rivals import RIVALS


@dataclass(frozen=True)
class Solver:
    name: str
    kind: Literal["variant", "built-in", "module", "file", "callable"]
    target: str
    options: Mapping[str, Any] = field(default_factory=dict)
    code: UsersCode | None = None
    is_on_plain_suite: bool = True
    sweep: str = ""  # the name of the sweep that the solver belongs to
    swept: Mapping[str, Any] = field(default_factory=dict)
    batch: int = 1  # the number of points in a round

    @cached_property
    def revision(self) -> int:
        """The version of the solver's behaviour. Runs of different revisions are never mixed."""
        if self.kind == "variant":
            return revision_of(Settings(**self.options), is_plain=self.is_on_plain_suite)
        if self.target.startswith(f"{__package__}."):  # the modules batches and plus_without
            return revision_of(
                Settings.of(self.options.get("variant", "plus")), is_plain=self.is_on_plain_suite
            )
        return RIVALS[self.target].revision if self.kind == "built-in" else 1

    def on(self, suite: Suite) -> "Solver":
        """Return this solver as it runs on the suite, whose features may change its revision."""
        features = {feature for f in suite.functions for feature in suite.features(f)}
        return replace(self, is_on_plain_suite=features <= {"integers", "categories"})

    def in_batches_of(self, size: int) -> "Solver":
        """Return this solver with a batch size, which is added to its name and its sweep's."""
        if size == 1:
            return self
        suffix = f" q={size}"
        sweep = self.sweep and self.sweep + suffix
        return replace(self, name=self.name + suffix, sweep=sweep, batch=size)

    def supports(self, feature: Feature) -> bool:
        """Return whether the solver handles a feature. Variants and users' own are assumed to."""
        return self.kind != "built-in" or feature in RIVALS[self.target].supports

    @property
    def has_functions_name(self) -> bool:
        """Whether this is a user's solver that is named after its function, as by default."""
        return self.kind in ("file", "module") and self.name == self.target.rpartition(":")[2]

    @property
    def folder(self) -> str:
        """The folder's name: the solver's own if any file system takes it, or else a safe form."""
        if re.fullmatch(r"[A-Za-z0-9][\w+-]{0,59}", self.name, re.ASCII):
            return self.name
        likeness = re.sub(r"[^A-Za-z0-9]+", "-", self.name).strip("-")[:40] or "solver"
        return f"{likeness}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"

    @property
    def uses_our_gp(self) -> bool:
        return self.kind == "variant" or self.target == "turbo"

    @property
    def ignores_budget(self) -> bool:
        """Whether a run is always a prefix of the same run with a larger budget."""
        is_random = (self.kind, self.target) == ("built-in", "random")
        return (self.kind == "variant" or is_random) and self.batch == 1

    @property
    def source_sha256(self) -> str | None:
        return self.code.sha256 if self.code else None

    def describe(self) -> dict[str, Any]:
        """Return the settings that must not change within a run folder."""
        described = {"kind": self.kind, "target": self.target, "options": dict(self.options)}
        return described | ({"batch": self.batch} if self.batch > 1 else {})

    def missing_package(self) -> str | None:
        """Return a message for the user if a package that the solver needs is absent, or None."""
        needs = RIVALS[self.target].packages if self.kind == "built-in" else {}
        absent = [name for module, name in needs.items() if not importlib.util.find_spec(module)]
        if not absent:
            return None
        packages = f"package{'s' * (len(absent) > 1)} {' and '.join(absent)}"
        return f"{self.name} needs the {packages}: pip install {' '.join(absent)}"

    def load(self) -> Callable[..., object]:
        if self.code:
            return own_solver(self.code, self.options)
        if self.kind == "variant":
            return partial(_built_in("basic:trego_variant"), **self.options)
        for module in RIVALS[self.target].packages:
            importlib.import_module(module)  # now, so that no run is charged for it
        return partial(_built_in(RIVALS[self.target].function), **self.options)


def check_solver(solver: Solver) -> None:
    """Load the solver, check that it takes its arguments, and compile what it needs."""
    solve = solver.load()
    if isinstance(solve, partial) and solver.kind == "built-in":
        inspect.signature(solve.func).bind(
            "objective", "bounds", "budget", "seed", **solve.keywords
        )
        defaults = inspect.signature(solve.func).parameters
        for name, value in solver.options.items():
            if isinstance(defaults[name].default, bool) and not isinstance(value, bool):
                raise TypeError(f"its option {name} must be true or false; got {value!r}")
    if solver.uses_our_gp:
        warm_up()


def resolve_solver(
    reference: Any, base: Path, name: str | None = None, options: Mapping[str, Any] | None = None
) -> Solver:
    """Return the solver that `reference` stands for.

    `reference` names a variant, a built-in solver, `module:function` or `file.py:function`. From
    Python it may also be a callable, or a `Settings`.
    """
    try:
        options = dict(json.loads(json.dumps(options or {}, allow_nan=False)))
    except (TypeError, ValueError) as error:
        raise UsageError(
            f"options of {name or reference} must be plain, finite values: {error}"
        ) from None
    if callable(reference):
        name = name or _name_of(reference)
        pickled = PickledCode.of(reference, "a Python callable", f"the solver {name}")
        return Solver(name, "callable", pickled.target, options, pickled)
    if isinstance(reference, Settings):
        return resolve_solver("gl1-1", base, name or "trego", stored_settings(reference) | options)
    if not isinstance(reference, str):
        raise UsageError(f"a solver must be a name or a callable; got {reference!r}")
    reference = reference.strip()
    if ":" in reference:
        code = UsersCode.find(reference, base, "solver")
        kind: Literal["module", "file"] = "module" if code.source is None else "file"
        return Solver(name or code.function_name, kind, code.target, options, code)
    lowered = reference.lower()
    if lowered in RIVALS:
        return Solver(name or lowered, "built-in", lowered, options)
    try:
        canonical, settings = variant_named(reference)
    except ValueError:
        raise unknown("solver", reference, [*NAMES, *RIVALS, "file.py:function"]) from None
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


def _name_of(solver: Any) -> str:
    inner = getattr(solver, "func", solver)  # of a partial
    return str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")


def solver_from_flag(text: str, base: Path) -> Solver:
    """Return the solver for a value of --solver.

    A leading NAME= names the solver, unless it is a part of the path of an existing file.
    """
    name, is_named, reference = (part.strip() for part in text.partition("="))
    if not is_named or os.path.isfile(base / os.path.expanduser(text.strip().rpartition(":")[0])):  # noqa: PTH113
        return resolve_solver(text, base)
    if not name or not name.isprintable():
        raise UsageError(f"a solver's name must be printable text; got {name!r}")
    return resolve_solver(reference, base, name)


def _built_in(function: str) -> Any:
    module, _, name = function.partition(":")
    return getattr(importlib.import_module(f".{module}", __package__), name)
