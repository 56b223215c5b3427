"""Notes and warnings that a reader needs before comparing the solvers' scores."""

from collections.abc import Iterator, Sequence

from .._reading.data import Problem, SolverData
from .._suites.listed import POOLED, ListedSuite
from .._suites.suite import Suite
from .effects import sweeps_in, values_of
from .summary import counted, in_words

_SHOWN_MISSING = 5


def about_published_runs(solvers: Sequence[SolverData]) -> Iterator[str]:
    for data in (data for data in solvers if data.published_runs):
        runs = len(data.problems())
        share = "The" if data.published_runs >= runs else f"{data.published_runs} of the"
        yield (
            f"{share} {runs} runs of {data.name} were not made here. They are our published ones, "
            "with the same problems, box, budget and seed; `make bench RERUN=1` makes them anew."
        )


def about_rounds(solvers: Sequence[SolverData]) -> Iterator[str]:
    if solvers[0].unit == "rounds":
        yield (
            "Every budget and running time here counts rounds in place of evaluations. A round is "
            "the points that a solver evaluates side by side: at most q, where its name gives one."
        )


def about_budgets(
    solvers: Sequence[SolverData], dimensions: Sequence[int], last: float
) -> Iterator[str]:
    for data in solvers:
        is_by_design = data.unit == "rounds" and data.batch > 1
        if data.study and (budget := max(data.budgets.values())) < last and not is_by_design:
            yield f"{data.name} was run to {budget:g}n, and has no scores after that"
        for n in (n for n in dimensions if not data.study and n in data.longest):
            if data.longest[n] < 0.95 * last:
                end = f"{data.longest[n]:.3g}n"
                yield f"{data.name}: its runs in {n}-D end by {end}, and score no more after that"


def _listed(problems: Sequence[Problem]) -> str:
    first = ", ".join(f"f{f} i{i}" for _, f, i in problems[:_SHOWN_MISSING])
    return first + ", ..." * (len(problems) > _SHOWN_MISSING)


def about_tolerances(suite: Suite) -> Iterator[str]:
    names: dict[float, list[str]] = {}
    for problem in suite.problems.values() if isinstance(suite, ListedSuite) else ():
        if problem.tolerance is not None:
            names.setdefault(problem.tolerance, []).append(problem.name)
    for tolerance, own in names.items():
        where = f" on {in_words(own)}" * (len(names) > 1)
        yield f"A point counts as feasible{where} if no constraint is above {tolerance:g}."


def about_problems(solvers: Sequence[SolverData], dimensions: Sequence[int]) -> Iterator[str]:
    suite = solvers[0].suite
    for n in dimensions:
        where = "" if n == POOLED else f" in {n}-D"
        by_problems: dict[frozenset[tuple[int, int, int]], list[str]] = {}
        for data in (data for data in solvers if n in data.dimensions):
            by_problems.setdefault(frozenset(data.problems(n)), []).append(data.name)
            if missing := sorted(data.missing(n, suite.functions)):
                yield (
                    f"{data.name} is missing {len(missing)} runs{where} ({_listed(missing)}); "
                    "it is incomplete, and its scores cover only the runs it has"
                )
            if failed := sorted(data.failures(n, suite.functions)):
                yield (
                    f"{data.name} failed in {counted(len(failed), 'run')}{where} "
                    f"({_listed(failed)}); each is scored by what it had reached"
                )
        if len(by_problems) > 1:
            sets = "; ".join(
                f"{', '.join(names)}: {counted(len({p[1] for p in problems}), 'function')}, "
                + counted(len({p[2] for p in problems}), "instance")
                for problems, names in by_problems.items()
            )
            yield f"the solvers{where} were run on different problems ({sets})"
    if len({platform for data in solvers for platform in data.platforms}) > 1:
        yield "the runs come from different machines, so their CPU times cannot be compared"
    boxes = {data.box for data in solvers}
    if len(boxes) > 1:
        yield f"the solvers were run on different boxes: {', '.join(map(str, sorted(boxes)))}"
    elif boxes != {suite.usual_box}:
        yield "best09 ran on the usual box, [-5, 5], and the solvers here did not"


def about_sweeps(solvers: Sequence[SolverData]) -> Iterator[str]:
    for sweep, members in sweeps_in(solvers).items():
        if len(members) > 1 and not values_of(members):
            yield f"the sweep {sweep} lacks some combinations, so its options' effects are left out"
