"""One part of a report: the tables, figures and warnings of a set of solvers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .._drawing.figures import Painter, Picture
from .._drawing.files import Gallery
from .._drawing.labels import readable, short_labels
from .._drawing.layouts import Layout
from .._reading.archive import ARCHIVE
from .._reading.data import BEST09, USUAL_BUDGET, Problem, SolverData, best09
from .._scoring.scores import ranking_score, scores_of
from .._scoring.standing import overview, standing_by_group
from .._scoring.summary import counted, in_words
from .._scoring.tables import Table, lead_table, score_table, split_table
from .._suites.listed import POOLED, ListedSuite
from .._suites.suite import Suite
from .table_files import write_csv, write_latex

_SHOWN_MISSING = 5


@dataclass(frozen=True, kw_only=True)
class Section:
    suite: Suite
    prefix: str  # of its files
    title: str
    summary: str
    findings: Sequence[str] = ()  # sentences on where solvers stand
    notes: list[str]  # on where the runs come from
    warnings: list[str]
    tables: dict[str, Table]  # scores, leads, groups, functions, and perhaps rivals or against
    pictures: list[Picture]
    by_cocopp: Sequence[Picture] = ()
    details: dict[int | str, list[Picture]]  # by dimension


def write_section(
    solvers: Sequence[SolverData],
    out: Path,
    gallery: Gallery,
    *,
    title: str,
    layout: Layout,
    prefix: str,
    budget: float | None,
    other_rivals: Sequence[SolverData],
) -> Section:
    """Write the section's files. `other_rivals` only compete for the lead."""
    suite = solvers[0].suite
    # The archive's data cover more dimensions and functions than a study may.
    own = [data for data in solvers if data.name not in ARCHIVE] or list(solvers)
    dimensions = sorted({n for data in own for n, _ in data.cells})
    ran = {key for data in own for key in data.cells}
    shown = [_within(data, ran) if data.name in ARCHIVE else data for data in solvers]
    last = budget or last_budget(own)
    warnings = list(_warnings(shown, sorted({n for data in own for n in data.dimensions})))
    warnings += _about_budgets(shown, dimensions, last)
    if (reference := best09(suite, ran)).cells:
        shown.append(reference)
    if budget:
        shown, other_rivals = ([d.cut_to(budget) for d in each] for each in (shown, other_rivals))
    is_scored_to_end = budget or last > USUAL_BUDGET or suite.scores_short_studies
    scores = scores_of(suite, last if is_scored_to_end else None)
    tables = {
        "scores": score_table(shown, dimensions, scores),
        "leads": lead_table([*shown, *other_rivals], dimensions, scores),
        "groups": split_table(shown, dimensions, scores, "group"),
        "functions": split_table(shown, dimensions, scores, "function"),
    }
    findings = []
    leaders = [data for data in shown if data.name in layout.leaders]
    rivals = [data for data in (*shown, *other_rivals) if data.name != BEST09]
    if leaders and len(standing := standing_by_group(leaders, rivals, scores)):
        tables["rivals"] = standing
        if len(leaders) == 1 and (ranking := ranking_score(scores, suite, last)):
            findings = list(filter(None, [overview(standing, ranking)]))
    for name, table in tables.items():
        write_csv(table, out / f"{prefix}{name}.csv")
    tables = {name: labelled(table, shown) for name, table in tables.items()}
    write_latex(tables["groups"], out / f"{prefix}groups.tex")
    warnings += _about_names(shown, write_latex(tables["scores"], out / f"{prefix}scores.tex"))

    painter = Painter(
        shown,
        dimensions=dimensions,
        budget=last,
        layout=layout,
        gallery=gallery,
        prefix=prefix,
    )
    pictures = list(painter.study_figures())
    if layout.repeats or not (prefix and pictures):
        pictures.append(painter.overall())
    detailed = dimensions if (layout.details or not prefix) and not gallery.stamp else []
    return Section(
        suite=suite,
        prefix=prefix,
        title=title,
        summary=layout.summary,
        findings=findings,
        notes=[*_about_published_runs(shown), *_about_tolerances(suite)],
        warnings=warnings,
        tables=tables,
        pictures=pictures,
        details={
            suite.shown_dimension(n): [painter.by_group(n), painter.by_function(n)]
            for n in detailed
        },
    )


def labelled(table: Table, solvers: Sequence[SolverData]) -> Table:
    """The table for a reader. Its CSV file keeps the plain names, which programs go by."""
    labels = {data.name: data.label for data in solvers if data.label != data.name}
    columns = ["solver", "rival", "first", "second"]
    return table.replace(dict.fromkeys(columns, labels)) if labels else table


def _about_published_runs(solvers: Sequence[SolverData]) -> Iterator[str]:
    for data in (data for data in solvers if data.published_runs):
        runs = len(data.problems())
        share = "The" if data.published_runs >= runs else f"{data.published_runs} of the"
        yield (
            f"{share} {runs} runs of {data.name} were not made here. They are our published ones, "
            "with the same problems, box, budget and seed; `make bench RERUN=1` makes them anew."
        )


def _within(data: SolverData, ran: set[tuple[int, int]]) -> SolverData:
    requested = frozenset(p for p in data.requested if p[:2] in ran)
    return replace(
        data.restricted({p for p in data.problems() if p[:2] in ran}), requested=requested
    )


def last_budget(solvers: Sequence[SolverData]) -> float:
    """That of the longest study; with only other people's logs, of their longest run."""
    if ours := [max(data.budgets.values()) for data in solvers if data.study]:
        return max(ours)
    longest = max(length for data in solvers for length in data.longest.values())
    return max(math.ceil(longest), USUAL_BUDGET)


def _about_budgets(
    solvers: Sequence[SolverData], dimensions: Sequence[int], last: float
) -> Iterator[str]:
    for data in solvers:
        if data.study and (budget := max(data.budgets.values())) < last:
            yield f"{data.name} was run to {budget:g}n, and has no scores after that"
        for n in (n for n in dimensions if not data.study and n in data.longest):
            if data.longest[n] < 0.95 * last:
                end = f"{data.longest[n]:.3g}n"
                yield f"{data.name}: its runs in {n}-D end by {end}, and score no more after that"


def _about_names(solvers: Sequence[SolverData], lacking_in_latex: Sequence[str]) -> Iterator[str]:
    labels = short_labels(data.name for data in solvers)
    for name in (name for name in labels if readable(name) != name):
        yield f"no installed font can show {name}, so figures call it {labels[name]}"
    for name in lacking_in_latex:
        yield f"plain LaTeX lacks characters of {name}, so the .tex files give their code points"


def _listed(problems: Sequence[Problem]) -> str:
    first = ", ".join(f"f{f} i{i}" for _, f, i in problems[:_SHOWN_MISSING])
    return first + ", ..." * (len(problems) > _SHOWN_MISSING)


def _about_tolerances(suite: Suite) -> Iterator[str]:
    names: dict[float, list[str]] = {}
    for problem in suite.problems.values() if isinstance(suite, ListedSuite) else ():
        if problem.tolerance is not None:
            names.setdefault(problem.tolerance, []).append(problem.name)
    for tolerance, own in names.items():
        where = f" on {in_words(own)}" * (len(names) > 1)
        yield f"A point counts as feasible{where} if no constraint is above {tolerance:g}."


def _warnings(solvers: Sequence[SolverData], dimensions: Sequence[int]) -> Iterator[str]:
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
                f"{', '.join(names)}: {len({p[1] for p in problems})} functions, "
                f"{len({p[2] for p in problems})} instances"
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
