"""Resolve a solver's name to a `Solver`, which can be sent to a worker and loaded there."""

import hashlib
import importlib
import inspect
import json
import os
import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from msgspec import structs

from trego._base.privacy import stand_in_for
from trego._records.run import Fingerprint, Options, RunRecord, SolverKind, SolverSpec
from trego._settings import NAMES, Settings, stored_settings
from trego._variants.names import is_plus, revision_of, variant_named

from .._catalogue import RIVALS
from .._errors import UsageError, missing_packages, unknown
from .._suites.suite import Feature, Suite
from .._users_code.pickled import PickledCode
from .._users_code.program import UsersProgram
from .._users_code.reference import UsersCode
from .own import own_solver
from .program import require_plain, run_program
from .rival import ANY_NUMBER, Rival
from .variant import is_plain, run_variant

PROGRAM = "cmd:"


@dataclass(frozen=True)
class Solver:
    name: str
    spec: SolverSpec
    code: UsersCode | None = None
    program: UsersProgram | None = None
    is_on_plain_suite: bool = True
    unbatched: str = ""  # its name without its batch size, if it has one
    sweep: str = ""  # the name of the sweep that the solver belongs to
    swept: Options = field(default_factory=dict)
    fingerprint: Fingerprint = field(default_factory=Fingerprint)
    given: Options | None = None  # the options with their paths, which the spec leaves out

    @property
    def traits(self) -> Rival:
        """What the solver needs and supports. A variant or a user's own is assumed to do all."""
        if self.spec.kind is SolverKind.RIVAL:
            rival: Rival = RIVALS[self.spec.target]
            return rival
        is_variant = self.spec.kind is SolverKind.VARIANT
        traits = Rival(
            run_variant, {}, set(Feature), ignores_budget=is_variant, uses_our_gp=is_variant
        )
        has_one_objective = is_variant and not is_plus(Settings(**self.spec.options))
        return traits if has_one_objective else traits._replace(objectives=ANY_NUMBER)

    @cached_property
    def revision(self) -> int:
        """The version of the solver's behaviour. Runs of different revisions are never mixed."""
        if self.spec.kind is SolverKind.VARIANT:
            return revision_of(Settings(**self.spec.options), is_plain=self.is_on_plain_suite)
        if self.spec.target.startswith(f"{__package__}.plus_without:"):
            return revision_of(Settings.of("plus"), is_plain=self.is_on_plain_suite)
        traits = self.traits
        return (
            traits.revision if self.is_on_plain_suite else traits.other_revision or traits.revision
        )

    def has_settings(self, stored: SolverSpec) -> bool:
        return stored in (self.spec, structs.replace(self.spec, options=self.given))

    def would_repeat(self, run: RunRecord) -> bool:
        """Return whether the run is of this revision, or met nothing that has changed since."""
        if not run.job or run.job.revision == self.revision:
            return bool(run.job)
        is_papers = (
            self.spec.kind is SolverKind.VARIANT
            and replace(self, is_on_plain_suite=True).revision == 1
        )
        return is_papers and run.job.revision == 1 and bool(run.job.problem) and is_plain(run)

    @cached_property
    def folder(self) -> str:
        """The folder's name: the solver's own if any file system takes it, or else a safe form."""
        if re.fullmatch(r"[A-Za-z0-9][\w+-]{0,59}", self.name, re.ASCII):
            return self.name
        likeness = re.sub(r"[^A-Za-z0-9]+", "-", self.name).strip("-")[:40] or "solver"
        return f"{likeness}-{hashlib.sha256(self.name.encode()).hexdigest()[:8]}"

    def on(self, suite: Suite) -> "Solver":
        """Return this solver as it runs on the suite, whose features may change its revision."""
        features = {feature for f in suite.spec.functions for feature in suite.features(f)}
        may_fail = suite.spec.pools_dimensions  # COCO's functions never do
        return replace(self, is_on_plain_suite=not may_fail and features <= {Feature.INTEGERS})

    def in_batches_of(self, size: int) -> "Solver":
        """Return this solver with a batch size, which is added to its name and its sweep's."""
        if size == 1:
            return self
        suffix, spec = f" q={size}", structs.replace(self.spec, batch=size)
        sweep = self.sweep and self.sweep + suffix
        return replace(self, name=self.name + suffix, unbatched=self.name, sweep=sweep, spec=spec)

    def missing_package(self) -> str | None:
        return missing_packages(self.name, self.traits.packages)

    def load(self, *, residuals: bool = False, objectives: int = 1) -> Callable[..., object]:
        """Return the solver as a function. Raise TypeError if it cannot take its arguments.

        What it needs for such a problem is imported and compiled now, so that no run is charged.
        """
        options, rival = self.given or self.spec.options, self.traits
        if rival.uses_our_gp:
            from trego._interface.warm_up import warm_up

            warm_up(
                residuals=residuals, objectives=objectives, has_options=not self.is_on_plain_suite
            )
        if self.program:
            return partial(run_program, self.program, options)
        if self.code:
            return own_solver(self.code, options, objectives)
        if self.spec.kind is SolverKind.VARIANT:
            return partial(run_variant, settings=Settings(**options))
        for module in rival.packages:
            importlib.import_module(module)
        signature = inspect.signature(rival.solve)
        signature.bind("objective", "bounds", "budget", "seed", **options)
        for name, value in options.items():
            if isinstance(signature.parameters[name].default, bool) and not isinstance(value, bool):
                raise TypeError(f"its option {name} must be true or false; got {value!r}")
        return partial(rival.solve, **options)


def rivals_supporting(feature: Feature) -> list[str]:
    return [name for name, rival in RIVALS.items() if feature in rival.supports]


def resolve_solver(
    reference: Any, base: Path, name: str | None = None, options: Options | None = None
) -> Solver:
    """Return the solver that `reference` stands for.

    `reference` names a variant, a built-in solver, `module:function`, `file.py:function` or
    `cmd:program`. It may also be a callable, a `Settings`, or the words of a command.
    """
    try:
        options = dict(json.loads(json.dumps(options or {}, allow_nan=False)))
    except (TypeError, ValueError) as error:
        raise UsageError(
            f"options of {name or reference} must be plain, finite values: {error}"
        ) from None
    if callable(reference):
        inner = getattr(reference, "func", reference)  # of a partial
        name = name or str(getattr(inner, "__name__", type(inner).__name__)).strip("<>")
        pickled = PickledCode.of(reference, "a Python callable", f"the solver {name}")
        return _own(name, SolverKind.CALLABLE, pickled, options)
    if isinstance(reference, Settings):
        return resolve_solver("gl1-1", base, name or "trego", stored_settings(reference) | options)
    if isinstance(reference, list):
        return _program(name, UsersProgram.find(reference, base), options)
    if not isinstance(reference, str):
        raise UsageError(f"a solver must be a name or a callable; got {reference!r}")
    reference = reference.strip()
    if reference.lower().startswith(PROGRAM):
        return _program(name, UsersProgram.find(reference[len(PROGRAM) :], base), options)
    if ":" in reference:
        code = UsersCode.find(reference, base, "solver")
        kind = SolverKind.MODULE if code.source is None else SolverKind.FILE
        return _own(name or code.function_name, kind, code, options)
    if (lowered := reference.lower()) in RIVALS:
        return Solver(name or lowered, SolverSpec(SolverKind.RIVAL, lowered, options))
    try:
        canonical, settings = variant_named(reference)
    except ValueError:
        raise unknown(
            "solver", reference, [*NAMES, *RIVALS, "file.py:function", "cmd:program"]
        ) from None
    name, valid = name or canonical, list(stored_settings(settings))
    options = {key.lower(): value for key, value in options.items()}
    if strangers := options.keys() - valid:
        raise unknown(f"option of {name}", min(strangers), valid)
    try:
        options = stored_settings(replace(settings, **options))
    except ValueError as error:
        raise UsageError(f"solver {name}: {error}") from None
    return Solver(name, SolverSpec(SolverKind.VARIANT, "trego", options))


def _own(name: str, kind: SolverKind, code: UsersCode, options: Options) -> Solver:
    return Solver(name, SolverSpec(kind, code.target, stored_form(options)), code, given=options)


def _program(name: str | None, program: UsersProgram, options: Options) -> Solver:
    require_plain(options)
    target = PROGRAM + shlex.join(map(stand_in_for, program.words))
    spec = SolverSpec(SolverKind.PROGRAM, target, stored_form(options))
    return Solver(
        name or program.name, spec, program=program, fingerprint=program.fingerprint, given=options
    )


def stored_form(value: Any) -> Any:
    """Return options without the paths of any folders outside the project."""
    if isinstance(value, dict):
        return {key: stored_form(own) for key, own in value.items()}
    if isinstance(value, list):
        return list(map(stored_form, value))
    return stand_in_for(value) if isinstance(value, str) else value


def solver_from_flag(text: str, base: Path) -> Solver:
    """Return the solver for a value of --solver.

    A leading NAME= names the solver, unless it is a part of the path of an existing file.
    """
    name, is_named, reference = (part.strip() for part in text.partition("="))
    is_named = is_named if not name.lower().startswith(PROGRAM) else ""
    if not is_named or os.path.isfile(base / os.path.expanduser(text.strip().rpartition(":")[0])):  # noqa: PTH113
        return resolve_solver(text, base)
    if not name or not name.isprintable():
        raise UsageError(f"a solver's name must be printable text; got {name!r}")
    return resolve_solver(reference, base, name)
