"""Notes and warnings that a reader needs before comparing the solvers' scores."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from trego._records.run import ProblemId

from .._data.solver import Dim, SolverData, naming
from .relatives import sweeps_in, values_of
from .tables import counted, in_words

_SHOWN_MISSING = 5
_ROUNDING = 1e-7  # as a share of the gap between the start and the best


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


def about_best_values(solvers: Sequence[SolverData]) -> Iterator[str]:
    """Warn of the listed problems whose best value makes a poor target."""
    beaten, trivial, noisy = [], [], []
    for f, function in solvers[0].suite.functions.items():
        start, best = function.start, function.best
        cells = (cell for data in solvers for cell in data.cells_of("all", [f]).values())
        ends = [run.best for cell in cells for run in cell.progress if len(run.bests)]
        if not ends or start is None or best is None:
            continue
        if min(start, *ends) < best - _ROUNDING * abs(start - best):
            beaten.append(function.name)
        if start <= best:
            trivial.append(function.name)
        if function.problem and function.problem.noisy:
            noisy.append(function.name)
    if beaten:
        yield (
            f"a solver beat the known best value of {', '.join(beaten)}; "
            "scores still go by the known one"
        )
    if trivial:
        yield (
            f"no value better than the start is known for {', '.join(trivial)}; "
            "a run that matches the start counts as solved"
        )
    if noisy:
        yield f"noisy problems are scored by their luckiest values: {', '.join(noisy)}"


def about_problems(solvers: Sequence[SolverData], dims: Sequence[Dim]) -> Iterator[str]:
    for dim in dims:
        where, by_problems = naming(dim, " in {}-D"), defaultdict(list)
        for data in (data for data in solvers if dim in data.dims):
            by_problems[frozenset(data.problems(dim))].append(data.name)
            if missing := data.missing_on(dim):
                yield (
                    f"{data.name} is missing {len(missing)} runs{where} ({_listed(missing)}); "
                    "it is incomplete, and its scores cover only the runs it has"
                )
            if failed := sorted(data.failed & data.problems(dim)):
                yield (
                    f"{data.name} failed in {counted(len(failed), 'run')}{where} "
                    f"({_listed(failed)}); each is scored by what it had reached"
                )
        if len(by_problems) > 1:
            sets = "; ".join(
                f"{', '.join(names)}: {counted(len({p.function for p in own}), 'function')}, "
                + counted(len({p.instance for p in own}), "instance")
                for own, names in by_problems.items()
            )
            yield f"the solvers{where} were run on different problems ({sets})"
    if len({platform for data in solvers for platform in data.platforms}) > 1:
        yield "the runs come from different machines, so their CPU times cannot be compared"
    boxes = {data.box or () for data in solvers}
    if len(boxes) > 1:
        yield f"the solvers were run on different boxes: {', '.join(map(str, sorted(boxes)))}"
    elif not solvers[0].has_usual_box:
        yield "best09 ran on the usual box, [-5, 5], and the solvers here did not"


def about_sweeps(solvers: Sequence[SolverData]) -> Iterator[str]:
    for sweep, members in sweeps_in(solvers).items():
        if len(members) > 1 and not values_of(members):
            yield f"the sweep {sweep} lacks some combinations, so its options' effects are left out"


def _listed(problems: Sequence[ProblemId]) -> str:
    first = ", ".join(f"f{f} i{i}" for _, f, i in problems[:_SHOWN_MISSING])
    return f"{first}, ..." if len(problems) > _SHOWN_MISSING else first
