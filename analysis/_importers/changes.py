"""Whether runs were made on the same problems, and with one version of their solver."""

from collections.abc import Iterator

from .._data.solver import SolverData


def has_same_problems(one: SolverData, other: SolverData) -> bool:
    """Compare the problems themselves, since two users' files of one name may differ."""
    ours, theirs = one.suite.functions, other.suite.functions
    if one.suite is other.suite or not one.suite.pools_dimensions:
        return one.suite.name == other.suite.name
    if (one.suite.name, ours.keys()) != (other.suite.name, theirs.keys()):
        return False
    files, other_files = _files_of_suite(one), _files_of_suite(other)
    return all(other_files.get(name, own) == own for name, own in files.items()) and all(
        own.is_problem(theirs[f].problem, theirs[f].fingerprint)
        and (own.tolerance, own.reference_point) == (theirs[f].tolerance, theirs[f].reference_point)
        for f, own in ours.items()
    )


def about_mixed_versions(data: SolverData) -> Iterator[str]:
    """Warn if an earlier release went on after an edit. The runs do not say which came later."""
    if not (data.manifest and data.entry):
        return
    entries = data.manifest.solvers.values()
    own = [data.entry.source_sha256, *data.entry.sources.get("solver", {}).values()]
    shared = [data.manifest.source_sha256] + [
        {digest for entry in entries for digest in entry.sources.get("suite", {}).get(name, ())}
        for name in data.entry.sources.get("suite", {})
    ]
    for name, digests in ((data.name, own), (data.suite.name, shared)):
        if any(len(each) > 1 for each in digests):
            yield (
                f"{name} was edited between its runs, which an earlier release mixed; "
                f"make them anew with run-suite --rerun {name}"
            )


def _files_of_suite(data: SolverData) -> dict[str, list[str]]:
    if not (data.manifest and data.entry):
        return {}
    own = {"": data.manifest.source_sha256} | data.entry.sources.get("suite", {})
    return {name: digests for name, digests in own.items() if digests}
