"""Write the files of one comparison: its tables and its figures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .._drawing.effects import save_effects
from .._drawing.figures import Painter, Picture
from .._drawing.files import Gallery
from .._drawing.labels import readable, short_labels
from .._drawing.ranks import save_ranks
from .._drawing.speedups import save_speedups
from .._drawing.winners import save_winners
from .._reading.data import SolverData
from .._scoring.comparison import Against, Comparison
from .._scoring.tables import Table
from .._suites.listed import POOLED
from .table_files import write_csv, write_latex

_SPEEDUPS = (
    "What batches gain and cost. The speed-up is over the targets that a solver reached both ways, "
    "with its 95% interval over the functions. The grey line is a perfect one."
)


@dataclass(frozen=True, kw_only=True)
class Section:
    comparison: Comparison
    warnings: list[str]
    tables: dict[str, Table]  # with the solvers' labels, keyed by file name
    pictures: list[Picture]  # the first of them opens the page
    by_cocopp: Sequence[Picture] = ()
    views: dict[str, list[Picture]] = field(default_factory=dict)  # by heading
    details: dict[int | str, list[Picture]] = field(default_factory=dict)  # by dimension

    @property
    def prefix(self) -> str:
        return prefix_of(self.comparison)


def prefix_of(comparison: Comparison) -> str:
    """Return the prefix of the comparison's file names, which is empty if it has no name."""
    return comparison.name and f"{comparison.name}-"


def write_section(comparison: Comparison, out: Path, gallery: Gallery) -> Section:
    prefix, layout, solvers = prefix_of(comparison), comparison.layout, comparison.solvers
    tables = comparison.tables()
    for name, table in tables.items():
        write_csv(comparison.with_options(table), out / f"{prefix}{name}.csv")
    tables = {name: _labelled(table, solvers) for name, table in tables.items()}
    write_latex(tables["groups"], out / f"{prefix}groups.tex")
    lacking_in_latex = write_latex(tables["scores"], out / f"{prefix}scores.tex")

    painter = Painter(
        comparison.drawn,
        dimensions=comparison.dimensions,
        budget=comparison.budget,
        layout=layout,
        gallery=gallery,
        prefix=prefix,
    )
    pictures = [*_effects(comparison, gallery), *(own := list(painter.study_figures()))]
    if len(speedups := comparison.speedup_table):
        save_speedups(speedups, painter.looks, gallery, f"{prefix}speed-ups")
        pictures.insert(0, Picture(f"{prefix}speed-ups", _SPEEDUPS))
    if layout.repeats or not (prefix and own):
        pictures.append(painter.overall())
    if isinstance(comparison, Against):
        score = comparison.ranking
        save_winners(comparison.at_common_end, score, comparison.common_scores[score], gallery)
        pictures.append(Picture("winners", f"Who wins on which function, by {score}."))
    has_details = (layout.details or not prefix) and not gallery.stamp
    detailed = comparison.dimensions if has_details else []
    views = {"Convergence": [painter.convergence(n) for n in detailed]}
    if POOLED in detailed and len(solvers) > 1:
        views["Performance profiles"] = [painter.performance_profiles()]
    if "ranks" in tables and not gallery.stamp:
        drawn = tables["ranks"]["solver"].isin([data.label for data in comparison.drawn])
        save_ranks(tables["ranks"][drawn], gallery, f"{prefix}ranks")
        views["Ranks"] = [Picture(f"{prefix}ranks", "Mean ranks over the functions, by area.")]
    return Section(
        comparison=comparison,
        warnings=[*comparison.warnings, *_about_names(solvers, lacking_in_latex)],
        tables=tables,
        pictures=pictures,
        views=views,
        details={
            comparison.suite.shown_dimension(n): [painter.by_group(n), painter.by_function(n)]
            for n in detailed
        },
    )


def _effects(comparison: Comparison, gallery: Gallery) -> Iterator[Picture]:
    table, score = comparison.effect_table, next(iter(comparison.areas), "")
    parts = table[table["score"] == score].groupby(["sweep", "dim"], sort=False)
    for number, ((sweep, n), rows) in enumerate(parts, start=1):
        stem = f"{prefix_of(comparison)}effects" + f"-{number}" * (len(parts) > 1)
        save_effects(rows, gallery, stem)
        where = "" if isinstance(n, str) else f", n = {n}"
        yield Picture(
            stem,
            f"The sweep {sweep}{where}. An effect is what a value adds to the mean {score}, and an "
            "interaction what two values add beyond their effects. The other figures show only the "
            "five best combinations and the worst.",
        )


def _labelled(table: Table, solvers: Sequence[SolverData]) -> Table:
    """Return the table with the solvers' labels in place of their names.

    The CSV file keeps the plain names, since programs look solvers up by them.
    """
    labels = {data.name: data.label for data in solvers if data.label != data.name}
    columns = ["solver", "rival", "first", "second"]
    return table.replace(dict.fromkeys(columns, labels)) if labels else table


def _about_names(solvers: Sequence[SolverData], lacking_in_latex: Sequence[str]) -> Iterator[str]:
    labels = short_labels(data.name for data in solvers)
    for name in (name for name in labels if readable(name) != name):
        yield f"no installed font can show {name}, so figures call it {labels[name]}"
    for name in lacking_in_latex:
        yield f"plain LaTeX lacks characters of {name}, so the .tex files give their code points"
