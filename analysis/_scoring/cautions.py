"""Notes and warnings that a reader needs before comparing the solvers' scores."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

from trego._records.run import ProblemId
from trego._records.suite import SuiteSpec

from .._data.fronts import MARGIN
from .._data.solver import Dim, SolverData, naming
from .cohorts import is_exchangeable
from .relatives import sweeps_in, values_of
from .tables import as_ranges, counted, in_words
from .unscored import Unscored

_SHOWN_MISSING = 5


def about_published_runs(solvers: Sequence[SolverData]) -> Iterator[str]:
    for data in solvers:
        if data.published_runs:
            runs = len(data.runs)
            share = "The" if data.published_runs >= runs else f"{data.published_runs} of the"
            yield (
                f"{share} {runs} runs of {data.name} were not made here. They are our published "
                "ones, with the same problems, box, budget and seed; `make bench RERUN=1` makes "
                "them anew."
            )


def about_rounds(solvers: Sequence[SolverData]) -> Iterator[str]:
    if solvers[0].unit == "rounds":
        yield (
            "Every budget and running time here counts rounds in place of evaluations. A round is "
            "the points that a solver evaluates side by side: at most q, where its name gives one."
        )


def about_budgets(solvers: Sequence[SolverData], dims: Sequence[Dim], last: float) -> Iterator[str]:
    for data in solvers:
        if not data.study:
            for dim in dims:
                if dim != "all" and 0 < (end := data.longest(dim)) < 0.95 * last:
                    runs = f"its runs in {dim}-D"
                    yield f"{data.name}: {runs} end by {end:.3g}n, and score no more after that"
        elif data.budget < last and not (data.unit == "rounds" and data.batch > 1):
            yield f"{data.name} was run to {data.budget:g}n, and has no scores after that"


def about_tolerances(solvers: Sequence[SolverData]) -> Iterator[str]:
    names = defaultdict[float, list[str]](list)
    for function in solvers[0].suite.functions.values():
        if function.problem and function.problem.outputs.constraints:
            names[function.tolerance].append(function.name)
    for tolerance, own in names.items():
        where = f" on {in_words(own)}" if len(names) > 1 else ""
        yield f"A point counts as feasible{where} if no constraint is above {tolerance:g}."


def about_reference_points(solvers: Sequence[SolverData]) -> Iterator[str]:
    functions = solvers[0].suite.functions
    ran = (functions[f] for f in sorted({f for data in solvers for _, f in data.cells}))
    if names := [each.name for each in ran if each.has_front and not each.reference_point]:
        yield (
            f"No reference point was given for {in_words(names[:_SHOWN_MISSING])}"
            f"{' and others' if names[_SHOWN_MISSING:] else ''}, so it is derived from all the "
            f"solvers' runs: it lies {MARGIN:.0%} beyond the worst ends of their joint front. It "
            "may move when runs are added."
        )


def about_unscored(suite: SuiteSpec, unscored: Mapping[int, Unscored]) -> Iterator[str]:
    for reason in Unscored:
        if names := [suite.functions[f].name for f in unscored if unscored[f] is reason]:
            yield f"{reason}: {in_words(names)}."


def about_instances(solvers: Sequence[SolverData]) -> Iterator[str]:
    ran = {data.name: as_ranges(p.instance for p in data.problems()) for data in solvers}
    usual = next((ran[data.name] for data in solvers if not is_exchangeable(data)), None)
    for data in filter(is_exchangeable, solvers):
        if ran[data.name] != (usual or ran[solvers[0].name]):
            yield (
                f"{data.name} ran other instances ({ran[data.name]}). As COCO does, we take them "
                "for further draws of the same functions."
            )
    if solvers and solvers[0].suite.scoring.has_best09 and not solvers[0].has_usual_box:
        yield "best09 ran on the usual box, [-5, 5], and the solvers here did not."


def about_residuals(solvers: Sequence[SolverData]) -> Iterator[str]:
    problems = (function.problem for function in solvers[0].suite.functions.values())
    if not any(problem and problem.outputs.residuals for problem in problems):
        return
    seeing = [data.name for data in solvers if any(run.saw_residuals for run in data.runs)]
    blind = [data.name for data in solvers if data.name not in seeing]
    if seeing:
        yield f"{in_words(seeing)} saw the residuals."
    if blind:
        yield f"{in_words(blind)} saw only the sum of squares."


def about_failed_calls(solvers: Sequence[SolverData]) -> Iterator[str]:
    for data in solvers:
        if count := sum(run.failed_calls for run in data.runs):
            total = sum(run.length for cell in data.cells.values() for run in cell.progress)
            yield f"{count:,} of the {total:,} evaluations of {data.name} gave NaN or infinity."


def about_problems(solvers: Sequence[SolverData], dims: Sequence[Dim]) -> Iterator[str]:
    for dim, data in product(dims, solvers):
        where = naming(dim, " in {}-D")
        if missing := data.missing_on(dim):
            yield (
                f"{data.name} is missing {counted(len(missing), 'run')}{where} "
                f"({_listed(missing)}), so it is compared only on the runs that it has"
            )
        if failed := sorted(data.failed & data.problems(dim)):
            yield (
                f"{data.name} failed in {counted(len(failed), 'run')}{where} "
                f"({_listed(failed)}); each is scored by what it had reached"
            )


def about_sweeps(solvers: Sequence[SolverData]) -> Iterator[str]:
    for sweep, members in sweeps_in(solvers).items():
        if len(members) > 1 and not values_of(members):
            yield f"the sweep {sweep} lacks some combinations, so its options' effects are left out"


def _listed(problems: Sequence[ProblemId]) -> str:
    first = ", ".join(f"f{f} i{i}" for _, f, i in problems[:_SHOWN_MISSING])
    return f"{first}, ..." if len(problems) > _SHOWN_MISSING else first
