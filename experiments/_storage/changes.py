"""Notice that a user's problems or solvers have changed since a folder's runs were made."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from .._studies.study import Study
from .._users_code.reference import UsersCode
from .._users_code.sources import changed_files

_ROUNDING = 1e-9
_ADVICE = "the earlier runs are kept, so use another --out if it now gives other results"


def changes(manifest: dict[str, Any], study: Study) -> Iterator[str]:
    records = manifest["solvers"]
    if code := study.protocol.suite.code:
        for name in _edited(code, "suite", records.values()):
            yield f"{name}, which the suite {code.target} reads, has changed; {_ADVICE}"
        yield from _changed_starts(manifest)
    for solver in (entry.solver for entry in study.entries):
        if solver.code and solver.name in records:
            for name in _edited(solver.code, "solver", [records[solver.name]]):
                yield f"{name}, which the solver {solver.name} reads, has changed; {_ADVICE}"


def _edited(code: UsersCode, role: str, records: Iterable[dict[str, Any]]) -> Iterator[str]:
    seen: dict[str, set[str]] = defaultdict(set)
    for record in records:
        for name, digests in record.get("sources", {}).get(role, {}).items():
            seen[name].update(digests)
    for name, digests in seen.items():
        if len(digests) > 1 or changed_files({name: min(digests)}, code.import_from):
            yield name


def _changed_starts(manifest: dict[str, Any]) -> Iterator[str]:
    """Yield a warning for each noise-free problem whose value at the start differs between runs.

    This also reveals a change in a file that Python does not open itself.
    """
    for key, problem in manifest.get("problems", {}).items():
        values = [
            value
            for record in manifest["solvers"].values()
            if key in record.get("start_values", {})
            for value in record.get("start_ranges", {}).get(key, [record["start_values"][key]])
        ]
        definition = problem["definition"]
        if values and not definition["noisy"]:
            ends = sorted(-v if definition["maximize"] else v for v in (min(values), max(values)))
            if not math.isclose(*ends, rel_tol=_ROUNDING):
                yield (
                    f"the problem {definition['name']!r} has changed, or is noisy: its value at "
                    f"the start was {ends[0]:.10g} in one run and {ends[1]:.10g} in another"
                )
