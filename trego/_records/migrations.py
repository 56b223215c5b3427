"""Bring the parsed JSON of formats 1 to 3 to the form of format 4.

Format 2 added suites and revisions, and format 3 published runs, failures, sources and tolerances.
Those need only defaults. Format 4 added the suite's spec, a problem's outputs and a run's gaps.
"""

from typing import Any

import msgspec

from .._base.privacy import hidden_name
from .coco_suites import COCO_SUITES
from .problem import Outputs, ProblemSpec
from .suite import DATA_PROFILES, Function, SuiteSpec, listed_suite, usual_gap


def problem_of(definition: Any, suite: str) -> ProblemSpec:
    has_residuals = suite == "more-wild"  # which its solvers had no way to ask for
    outputs = Outputs((definition["maximize"],), definition["outcome_constraints"], has_residuals)
    return msgspec.convert(definition | {"outputs": outputs}, ProblemSpec)


def upgrade_manifest(manifest: Any) -> None:
    manifest["suite"] = _suite_of(manifest)
    for name, entry in manifest["solvers"].items():
        entry["family"] = name.removesuffix(f" q={entry['definition'].get('batch')}")
        for role, files in entry.get("sources", {}).items():
            entry["sources"][role] = {hidden_name(name): own for name, own in files.items()}


def _suite_of(manifest: Any) -> SuiteSpec:
    """Return the suite as the releases that stored no spec scored it."""
    name = manifest["protocol"].get("suite", "bbob")
    if name in COCO_SUITES:
        return COCO_SUITES[name]
    functions = {}
    for key, stored in manifest["problems"].items():
        problem = problem_of(stored["definition"], name)
        tolerances = [
            own.get("tolerances", {}).get(key, 0.0) for own in manifest["solvers"].values()
        ]
        group, tolerance = _group_of(name, int(key), problem), max(tolerances, default=0.0)
        functions[int(key)] = Function(problem.name, group, problem, stored["best"], tolerance)
    scoring = {"basins": usual_gap(10, 20, 50), "tuning": usual_gap(5, 10, 25)}.get(name)
    instances = range(1, 1 + {"basins": 15, "tuning": 10, "cutest": 3}.get(name, 5))
    return listed_suite(name, functions, scoring or DATA_PROFILES, instances, name != "basins")


def _group_of(suite: str, function: int, problem: ProblemSpec) -> str:
    n = problem.dimension
    if suite in ("more-wild", "tuning"):
        return "odd-numbered" if function % 2 else "even-numbered"
    if suite == "cutest":
        return "with inequalities" if problem.outputs.constraints else "bounds alone"
    if suite == "basins" and n > 8:
        return f"few of {n} variables matter"
    if suite == "basins":
        return "2 or 3 variables" if n < 4 else "4 to 8 variables"
    return f"{n} variables"
