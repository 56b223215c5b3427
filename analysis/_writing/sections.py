"""One part of a report: the tables, figures and warnings of a set of solvers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from .._drawing.figures import Painter, Picture
from .._drawing.layouts import study_layout
from .._reading.archive import ARCHIVE
from .._reading.data import SolverData, best09
from .._scoring.tables import Table, lead_table, score_table, split_table, write_csv, write_latex
from .._suites.suite import Suite

_SHOWN_MISSING = 5


@dataclass(frozen=True, kw_only=True)
class Section:
    suite: Suite
    prefix: str  # of its files
    title: str
    summary: str
    warnings: list[str]
    tables: dict[str, Table]  # scores, leads, groups, functions
    pictures: list[Picture]
    details: dict[int, list[Picture]]  # by dimension


def write_section(
    solvers: Sequence[SolverData],
    study: str | None,
    out: Path,
    prefix: str = "",
    other_rivals: Sequence[SolverData] = (),
) -> Section:
    """Write the section's files. `other_rivals` only compete for the lead."""
    layout = study_layout(study)
    # The archive's data cover more dimensions and functions than a study may.
    own = [data for data in solvers if data.name not in ARCHIVE] or list(solvers)
    dimensions = sorted({n for data in own for n, _ in data.cells})
    ran = {key for data in own for key in data.cells}
    shown = [
        data.restricted({p for p in data.problems() if p[:2] in ran})
        if data.name in ARCHIVE
        else data
        for data in solvers
    ]
    warnings = list(_warnings(shown, sorted({n for data in own for n in data.dimensions})))
    shown.append(best09(solvers[0].suite, ran))
    tables = {
        "scores": score_table(shown, dimensions),
        "leads": lead_table([*shown, *other_rivals], dimensions),
        "groups": split_table(shown, dimensions, "group"),
        "functions": split_table(shown, dimensions, "function"),
    }
    for name, table in tables.items():
        write_csv(table, out / f"{prefix}{name}.csv")
    for name in ("scores", "groups"):
        write_latex(tables[name], out / f"{prefix}{name}.tex")

    painter = Painter(shown, dimensions, layout, out / "figures", prefix)
    pictures = list(painter.study_figures())
    if layout.repeats or not (prefix and pictures):
        pictures.append(painter.overall())
    detailed = dimensions if layout.details or not prefix else []
    details = {n: [painter.by_group(n), painter.by_function(n)] for n in detailed}
    title = layout.title or study or "Results"
    return Section(
        suite=solvers[0].suite,
        prefix=prefix,
        title=title,
        summary=layout.summary,
        warnings=warnings,
        tables=tables,
        pictures=pictures,
        details=details,
    )


def _warnings(solvers: Sequence[SolverData], dimensions: Sequence[int]) -> Iterator[str]:
    for n in dimensions:
        by_problems: dict[frozenset[tuple[int, int, int]], list[str]] = {}
        for data in (data for data in solvers if n in data.dimensions):
            by_problems.setdefault(frozenset(data.problems(n)), []).append(data.name)
            if missing := sorted(data.missing(n, data.suite.functions)):
                listed = ", ".join(f"f{f} i{i}" for _, f, i in missing[:_SHOWN_MISSING])
                more = ", ..." if len(missing) > _SHOWN_MISSING else ""
                yield (
                    f"{data.name} is missing {len(missing)} runs in {n}-D ({listed}{more}); "
                    "its scores cover only the runs it has"
                )
        if len(by_problems) > 1:
            sets = "; ".join(
                f"{', '.join(names)}: {len({p[1] for p in problems})} functions, "
                f"{len({p[2] for p in problems})} instances"
                for problems, names in by_problems.items()
            )
            yield f"in {n}-D the solvers were run on different problems ({sets})"
    if len({platform for data in solvers for platform in data.platforms}) > 1:
        yield "the runs come from different machines, so their CPU times cannot be compared"
    boxes = {data.box for data in solvers}
    if len(boxes) > 1:
        yield f"the solvers were run on different boxes: {', '.join(map(str, sorted(boxes)))}"
    elif boxes != {solvers[0].suite.usual_box}:
        yield "best09 ran on the usual box, [-5, 5], and the solvers here did not"
