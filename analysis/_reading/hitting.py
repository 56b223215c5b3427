"""Find the evaluation at which each logged run met each of its suite's targets."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from .._errors import InputError
from .._suites import COCO_SUITES
from .._suites.listed import POOLED, ListedSuite
from .._suites.suite import RETURNED, STANDARD_TARGETS, Suite
from .changes import changes_of_solver
from .data import Cell, Problem, SolverData, Trajectory
from .listed_suites import with_listed_suites
from .logs import Trace
from .points import best_points
from .source import Source

_LEAST_GAP = -1e-4  # old logs have gaps a little under 0


def solver_data(
    sources: Sequence[Source], warnings: list[str], like: Suite | None = None
) -> list[SolverData]:
    """Compute the hitting times of each source.

    Runs on the same listed problems as the suite `like` are scored against that suite's best
    values.
    """
    listed = with_listed_suites(sources, warnings, like)
    for source in sources:
        warnings += changes_of_solver(source)
    return [_data(source, suite or COCO_SUITES[source.suite], warnings) for source, suite in listed]


def _data(source: Source, suite: Suite, warnings: list[str]) -> SolverData:
    traces = _checked(source, suite, warnings)
    record = source.record
    returned = {
        (n, f, i): gap
        for n, f, i, gap in (record.solver.get("returned_gaps", []) if record else [])
    }
    returned |= dict.fromkeys(source.failed, math.inf)
    by_cell: dict[tuple[int, int], list[Trace]] = defaultdict(list)
    for trace in sorted(traces, key=lambda trace: trace.problem):
        by_cell[_filed(suite, trace.problem)[:2]].append(trace)
    data = SolverData(
        name=source.name,
        suite=suite,
        cells={key: _cell(suite, key, own, returned) for key, own in by_cell.items()},
        # With no manifest to give the budget, a run that ends early may just have finished.
        budgets=dict.fromkeys(suite.dimensions, math.inf),
        longest=_longest(traces),
        folders=(source.folder,),
        infos=frozenset(trace.info for trace in traces),
    )
    if record is None and isinstance(suite, ListedSuite):
        return data
    if record is None:
        return replace(data, requested=_usual_problems(data, source.lost, warnings))
    seconds: dict[int, float] = defaultdict(float)
    for n, spent in record.solver.get("cpu_seconds", {}).items():
        seconds[_filed(suite, (int(n), 0, 0))[0]] += spent
    published_runs = record.solver.get("published_runs", 0)
    return replace(
        data,
        budgets=dict.fromkeys(suite.dimensions, record.settings["budget"]),
        study=record.manifest["study"],
        settings=record.settings,
        requested=frozenset(_filed(suite, p) for p in record.requested if p[1] in suite.functions),
        cpu_seconds={} if published_runs else dict(seconds),  # published runs ran elsewhere
        published_runs=published_runs,
        failed=frozenset(_filed(suite, problem) for problem in source.failed),
        sources=record.sources("solver"),
        rounds={
            _filed(suite, (n, f, i)): tuple(pairs)
            for n, f, i, *pairs in record.solver.get("rounds", [])
        },
        sweep=record.solver.get("sweep", ""),
        swept=record.solver.get("swept", {}),
        points=best_points(source.run_folder, record, data)
        if isinstance(suite, ListedSuite)
        else {},
        platforms=frozenset(each["platform"] for each in record.solver.get("environments", [])),
    )


def _filed(suite: Suite, problem: Problem) -> Problem:
    return (POOLED, *problem[1:]) if isinstance(suite, ListedSuite) else problem


def _checked(source: Source, suite: Suite, warnings: list[str]) -> list[Trace]:
    """Return the traces on the suite's functions and dimensions, after checking their values."""
    functions = set(suite.functions)
    traces = [
        trace
        for trace in source.traces
        if trace.problem[1] in functions and _filed(suite, trace.problem)[0] in suite.dimensions
    ]
    if others := len(source.traces) - len(traces):
        warnings.append(
            f"{source.name}: left out {others} runs of problems that {suite.name} lacks"
        )
    if isinstance(suite, ListedSuite):
        cut_short = [trace for trace in traces if trace.evaluations[-1] < trace.length]
    else:
        for trace in (trace for trace in traces if trace.bests[-1] < _LEAST_GAP):
            raise InputError(
                f"{source.name}: {trace.info.name} has a run that ends at {trace.bests[-1]:g}; "
                "COCO logs hold the gap to the optimum, which cannot be negative"
            )
        # .info files give the final gap to two digits, and old ones with 1e-8 taken off.
        cut_short = [
            trace
            for trace in traces
            if any(1.1 * (trace.final + 1e-8) < goal < trace.bests[-1] for goal in STANDARD_TARGETS)
        ]
    if cut_short:
        warnings.append(
            f"{source.name}: {len(cut_short)} runs end worse in their .dat files than their .info "
            f"files say, and score too low; were they cut short? ({cut_short[0].info.name})"
        )
    return traces


def _cell(
    suite: Suite, key: tuple[int, int], traces: Sequence[Trace], returned: dict[Problem, float]
) -> Cell:
    hits, runs = {}, tuple(Trajectory.of(t.evaluations, t.bests, t.length) for t in traces)
    for kind in suite.kinds:
        targets = suite.targets(kind, *key)
        if kind == RETURNED and returned:
            gaps = np.array([returned.get(trace.problem, np.inf) for trace in traces])
            hits[kind] = np.where(gaps[:, None] <= np.array(targets), 0.0, np.inf)
        elif kind == RETURNED or not targets:
            hits[kind] = np.empty((len(traces), 0))
        else:  # where dimensions are pooled, evaluations count in multiples of the problem's n
            hits[kind] = np.array([run.hits(targets) for run in runs]) / (
                traces[0].problem[0] / key[0]
            )
    return Cell(tuple(trace.problem[2] for trace in traces), hits, runs)


def _longest(traces: Iterable[Trace]) -> dict[int, float]:
    longest: dict[int, float] = {}
    for trace in traces:
        n = trace.problem[0]
        longest[n] = max(longest.get(n, 0.0), trace.length / n)
    return longest


def _usual_problems(
    data: SolverData, lost: Iterable[Problem], warnings: list[str]
) -> frozenset[Problem]:
    """Return the problems that other people's logs should cover, and warn if they have few runs.

    In each dimension, every function should have each instance that any function has.
    """
    suite, usual = data.suite, set[Problem]()
    listed = data.problems() | set(lost)
    for n in sorted({problem[0] for problem in listed} & set(suite.dimensions)):
        instances = {instance for dimension, _, instance in listed if dimension == n}
        usual |= set(product([n], suite.functions, instances))
        cells = data.cells_of(n, suite.functions).values()
        runs = max((len(cell.instances) for cell in cells), default=0)
        if max(runs, len(instances)) < suite.usual_instances:
            warnings.append(
                f"{data.name} is incomplete: it has {runs} runs of a function at most in {n}-D, "
                f"where COCO asks for {suite.usual_instances}"
            )
    return frozenset(usual)
