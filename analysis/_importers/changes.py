"""Warn when runs that are scored together were not made with the same problems or solver."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from .._data.solver import SolverData
from .._data.targets import sign_of

_ROUNDING = 1e-9


def _file_of(target: str) -> str:
    return target.rpartition(":")[0] or "the code"


def changes_of_solver(data: SolverData) -> Iterator[str]:
    if not (entry := data.entry):
        return
    names = [name for name, digests in entry.sources.get("solver", {}).items() if len(digests) > 1]
    if len(entry.source_sha256) > 1:
        names.insert(0, _file_of(entry.definition.target))
    if names:
        yield (
            f"{data.name}: {', '.join(names)} changed after its first run, so its scores "
            "may mix two versions of it"
        )


def changes_of_suite(solvers: Sequence[SolverData]) -> Iterator[str]:
    suite, entries = solvers[0].suite, [data.entry for data in solvers if data.entry]
    digests = defaultdict[str, set[str]](set)
    for data in solvers:
        if data.manifest and data.entry:
            own = {_file_of(suite.name): data.manifest.source_sha256}
            for name, found in (*own.items(), *data.entry.sources.get("suite", {}).items()):
                digests[name].update(digest[:16] for digest in found)
    if names := [name for name in digests if len(digests[name]) > 1]:
        yield (
            f"{', '.join(names)} changed between the runs on {suite.name}; if that changed the "
            "problems, these scores cannot be compared"
        )
    for f, function in suite.functions.items():
        starts = [sign_of(suite, f) * start for entry in entries for start in entry.starts(f)]
        low, high = min(starts, default=0.0), max(starts, default=0.0)
        is_noisy = function.problem and function.problem.noisy
        if not is_noisy and not math.isclose(low, high, rel_tol=_ROUNDING):
            yield (
                f"the problem {function.name!r} changed between runs, or is noisy: its value at "
                f"the start was {low:.10g} in one and {high:.10g} in another, so its scores cannot "
                "be compared"
            )
        tolerances = sorted({data.suite.functions[f].tolerance for data in solvers if data.cells})
        if function.problem and function.problem.outputs.constraints and len(tolerances) > 1:
            yield (
                f"the runs on {function.name!r} hold its constraints to different tolerances "
                f"({', '.join(f'{t:g}' for t in tolerances)}); repeat the run-suite commands, "
                "which evaluates nothing"
            )
