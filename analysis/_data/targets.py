"""The values that runs must reach, in the units of their `Progress`."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median

import numpy as np
from msgspec.structs import replace

from trego._base.types import Array
from trego._records.coco_suites import BIOBJ
from trego._records.run import RunRecord
from trego._records.suite import Levels, SuiteSpec

from . import cocopp
from .published import authors_targets

_SLACK = 1 + 1e-9  # so that rounding in the logs cannot hide a hit


def targets(suite: SuiteSpec, kind: str, dimension: int, function: int) -> Array:
    own = suite.scoring.kinds[kind]
    if own.levels_are is Levels.AUTHORS:
        return np.array(authors_targets().get((dimension, function), ()))
    if own.levels_are is Levels.RUN_LENGTHS:
        return cocopp.reached_by_best09(own.levels, dimension, function)
    return values_at(suite, function, own.levels)


def values_at(suite: SuiteSpec, function: int, levels: Sequence[float]) -> Array:
    """Return the values that meet some levels, which are gaps or, on listed problems, shares."""
    own = suite.functions[function]
    if own.start is None or own.best is None:
        return np.asarray(np.multiply(levels, _SLACK))
    return np.asarray(own.best + np.multiply(levels, max(own.start - own.best, 0.0)))


def sign_of(suite: SuiteSpec, function: int) -> float:
    """Return the factor, 1 or -1, that gives a value of a run's progress the user's own sign."""
    problem = suite.functions[function].problem
    return -1.0 if problem and problem.outputs.maximize == (True,) else 1.0


def quantity_of(suite: SuiteSpec, function: int | None = None) -> str:
    """Say what a run's progress measures, on one function or on the whole suite."""
    if not suite.pools_dimensions:
        return "gap to the best hypervolume" if suite.name == BIOBJ else "gap to the optimum"
    functions = [own for f, own in suite.functions.items() if function in (f, None)]
    kinds = ("relative gap in hypervolume" if own.has_front else "value" for own in functions)
    return " or ".join(sorted(set(kinds), reverse=True))


def with_gaps(suites: Sequence[SuiteSpec], solvers: Sequence[Sequence[RunRecord]]) -> SuiteSpec:
    """Return one suite for some solvers' runs on the same listed problems, given each one's suite.

    Every problem in it has a start and a best value. Where the start fails or is infeasible, the
    worst first value stands in for it. The best value is the least that is known or found. With
    several objectives, they are all and none of the hypervolume.
    """
    starts, firsts, lasts = (defaultdict[int, list[float]](list) for _ in range(3))
    for runs in solvers:
        own: dict[int, float] = {}
        for run in runs:
            if run.start_value is not None:
                own.setdefault(run.problem.function, run.start_value)
            if run.progress and len(run.progress.bests):
                firsts[run.problem.function].append(float(run.progress.bests[0]))
                lasts[run.problem.function].append(run.progress.best)
        for function, start in own.items():
            starts[function].append(start)
    functions = {}
    for f, function_spec in suites[0].functions.items():
        if function_spec.has_front:
            functions[f] = replace(function_spec, start=1.0, best=0.0)
            continue
        versions = [suite.functions[f] for suite in suites]
        start = median(starts[f]) if starts[f] else max(firsts[f], default=0.0)
        known = [each.best for each in versions if each.best is not None]
        functions[f] = replace(
            function_spec,
            start=start,
            best=min(
                [*known, *lasts[f]] if known and not starts[f] else [*known, start, *lasts[f]]
            ),
            tolerance=max(each.tolerance for each in versions),
        )
    return replace(suites[0], functions=functions)
