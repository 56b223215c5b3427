"""Warn when runs that are scored together were not made with the same problems or solver."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from .manifest import Record
from .source import Source

_ROUNDING = 1e-9


def _file_of(target: str) -> str:
    return target.rpartition(":")[0] or "the code"


def changes_of_solver(source: Source) -> Iterator[str]:
    if record := source.record:
        names = [name for name, digests in record.sources("solver").items() if len(digests) > 1]
        if len(record.solver.get("source_sha256", [])) > 1:
            names.insert(0, _file_of(record.solver["definition"]["target"]))
        if names:
            yield (
                f"{source.name}: {', '.join(names)} changed after its first run, so its scores "
                "may mix two versions of it"
            )


def changes_of_suite(records: Sequence[Record]) -> Iterator[str]:
    suite, digests = records[0].suite, defaultdict[str, set[str]](set)
    for record in records:
        digests[_file_of(suite)].update(record.manifest.get("source_sha256", []))
        for name, own in record.sources("suite").items():
            digests[name].update(digest[:16] for digest in own)
    if names := [name for name in digests if len({digest[:16] for digest in digests[name]}) > 1]:
        yield (
            f"{', '.join(names)} changed between the runs on {suite}; if that changed the "
            "problems, these scores cannot be compared"
        )
    for key, problem in records[0].manifest["problems"].items():
        definition, starts = problem["definition"], [v for r in records for v in r.starts(key)]
        if starts and not definition["noisy"]:
            ends = sorted(-v if definition["maximize"] else v for v in (min(starts), max(starts)))
            if not math.isclose(*ends, rel_tol=_ROUNDING):
                yield (
                    f"the problem {definition['name']!r} changed between runs, or is noisy: its "
                    f"value at the start was {ends[0]:.10g} in one and {ends[1]:.10g} in another, "
                    "so its scores cannot be compared"
                )
        tolerances = {record.tolerance(key) for record in records if record.solver.get("runs")}
        if definition["outcome_constraints"] and len(tolerances) > 1:
            yield (
                f"the logs of {definition['name']!r} hold its constraints to different tolerances "
                f"({', '.join(f'{t:g}' for t in sorted(tolerances))}); repeat the run-suite "
                "commands, which writes the logs anew and evaluates nothing"
            )
