"""Find the fingerprints of a study's own solvers and problems, in children that load them anew."""

import copy
import platform
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from msgspec import structs

from trego._base.fingerprint import digest_of
from trego._evaluators.child import Child, ChildError
from trego._records.run import Fingerprint

from .._errors import UsageError
from .._studies.study import Study
from .._suites.named import OwnSuite
from .._users_code import fingerprints
from .._users_code.reference import UsersCode
from .._users_code.sources import is_in_library, start_job
from .environment import environment

LOADING_SECONDS = 300.0  # imports and compilation, which --timeout does not count


class _Loaded(NamedTuple):
    fingerprints: list[Fingerprint]  # of a solver, or of each of a suite's problems
    files: dict[str, str]


def identified(study: Study) -> Study:
    """Return the study with the fingerprints of the user's code, and the files that it loads."""
    suite, names = study.suite, {solver.code: solver.name for solver in study.solvers}
    if isinstance(suite, OwnSuite):
        (loaded,) = _load([suite.code], [suite.spec.name], suite)
        pairs = zip(suite.spec.functions.items(), loaded.fingerprints, strict=True)
        functions = {f: structs.replace(own, fingerprint=mark) for (f, own), mark in pairs}
        suite = copy.copy(suite)
        suite.spec = structs.replace(suite.spec, functions=functions)
        suite.code = replace(suite.code, loaded_files=loaded.files)
    by_origin, found = defaultdict(list), dict[UsersCode | None, _Loaded]()
    for code in filter(None, names):
        by_origin[code.origin].append(code)
    for codes in by_origin.values():
        found.update(zip(codes, _load(codes, [names[code] for code in codes]), strict=True))
    entries = []
    for entry in study.entries:
        if (own := found.get(entry.solver.code)) and entry.solver.code:
            code = replace(entry.solver.code, loaded_files=own.files)
            solver = replace(entry.solver, code=code, fingerprint=own.fingerprints[0])
            entry = replace(entry, solver=solver)
        entries.append(entry)
    return replace(study, suite=suite, entries=tuple(entries))


def _load(
    codes: Sequence[UsersCode], names: Sequence[str], suite: OwnSuite | None = None
) -> list[_Loaded]:
    """Load the code twice. If its holdings differ, as a time would make them, they say nothing."""

    def once(_: int) -> list[_Loaded]:
        found = []
        with closing(Child(isolated=True)) as child:
            for code, name in zip(codes, names, strict=True):
                try:
                    found.append(child.call(_fingerprints, code, suite, timeout=LOADING_SECONDS))
                except ChildError as error:
                    raise UsageError(f"cannot use {name}: {reason_for(error)}") from None
        return found

    with ThreadPoolExecutor(2) as threads:
        firsts, seconds = threads.map(once, range(2))
    for first, second in zip(firsts, seconds, strict=True):
        first.fingerprints[:] = [
            own if own == other else Fingerprint(own.text)
            for own, other in zip(first.fingerprints, second.fingerprints, strict=True)
        ]
    return firsts


def reason_for(error: Exception) -> str:
    return str(error).removeprefix(f"{UsageError.__name__}: ")


def _fingerprints(code: UsersCode, suite: OwnSuite | None) -> _Loaded:
    start_job()
    things = [each._code_and_data for each in suite.problems()] if suite else [code.load_whole()]
    files, here = code.sources(), environment()
    text = digest_of([code.digest, *sorted(files.values())])[:16]
    unseen = [own for name, own in sorted(files.items()) if is_in_library(name)]
    unseen.append(fingerprints.of_side_effects(code.source or b""))
    machine = digest_of([platform.node(), here.platform, repr(here.versions)])[:16]
    found = [fingerprints.of_holdings([thing, unseen]) for thing in things]
    return _Loaded([Fingerprint(text, holdings, machine) for holdings in found], files)
