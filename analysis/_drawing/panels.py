"""Draw ERTD panels, each curve named at its end."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from trego._base.types import Array
from trego._records.suite import Targets

from .._data.published import CREDITS, Curve
from .._data.solver import BEST09, Dim, SolverData, naming
from .._scoring.comparison import Comparison
from .._scoring.scores import ertd
from .._scoring.tables import Table
from .labels import short_labels, width_of
from .style import FOCUS_WIDTH, Style, add_grid, add_legend, styles

T = TypeVar("T")

# A page shows up to the first number of functions one by one, and of more only the second number.
_MOST_SHOWN, _SHOWN_OF_MORE = 130, 24
# In inches.
_PLOT_WIDTH, _PLOT_HEIGHT, _LEFT, _BELOW, _ABOVE = 2.45, 2.15, 0.55, 0.45, 0.3
_LINE_HEIGHT, _CHARACTER_WIDTH, _LEADER = 0.125, 0.064, 0.36
# matplotlib simplifies lines but not filled areas, whose points would be most of a PDF.
_BAND_POINTS = 100


@dataclass(frozen=True, kw_only=True)
class Panel:
    title: str
    solvers: Sequence[SolverData]
    dim: Dim
    functions: Sequence[int]
    kind: str
    budget: float
    published: Sequence[Curve] = ()

    @property
    def targets(self) -> Targets:
        return self.solvers[0].suite.scoring.kinds[self.kind]

    @property
    def x_label(self) -> str:
        return f"log\N{SUBSCRIPT ONE}\N{SUBSCRIPT ZERO}({self.solvers[0].unit} / n)"

    def drawn(self) -> list[SolverData]:
        """Return the solvers that have runs in this panel, or none if only best09 has."""
        found = [data for data in self.solvers if data.cells_of(self.dim, self.functions)]
        return found if any(data.name != BEST09 for data in found) else []

    def labels(self) -> dict[str, str]:
        """Return the label of each curve, keyed by solver name, in the order of drawing."""
        short = short_labels(data.label for data in self.solvers)
        own = {d.name: short[d.label] for d in self.drawn()}
        return own | {curve.name: f"{curve.name} \N{DAGGER}" for curve in self.published}


class Panels:
    """The solvers that a comparison's figures show, with their looks."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self.solvers, layout = comparison, comparison.drawn, comparison.layout
        self.heading = f"Under {layout.rule}" if layout.rule else ""
        if comparison.owners:
            self.heading = f"On {comparison.compared_on}"
        # The heading names the rule, so a variant keeps its short name and its look.
        short = [replace(d, name=d.name.removesuffix(layout.suffix)) for d in self.solvers]
        if len({data.name for data in short}) == len(short):
            self.solvers = short
        curves = [name for figure in layout.figures for name in figure.published]
        palette = [replace(d, name=d.name.removesuffix(layout.suffix)) for d in comparison.palette]
        looks = styles(palette, [BEST09, *curves])
        names = {d.name: d.name.removesuffix(layout.suffix) for d in comparison.palette}
        self.looks = looks | {name: looks[short] for name, short in names.items()}
        if focus := comparison.focus:
            self.looks |= dict.fromkeys(
                (focus, names.get(focus, focus)), self.looks[focus].in_focus()
            )

    def of(self, dim: Dim, group: str, kind: str, names: list[str] | None = None) -> Panel:
        suite = self._comparison.suite
        title, functions = suite.groups[group], suite.functions_of(group)
        solvers = [d for d in self.solvers if names is None or d.name in (*names, BEST09)]
        ran = {f for d in solvers if d.name != BEST09 for f in d.cells_of(dim, functions)}
        if len(ran) < len(functions):
            part = f"{len(ran)} of {len(functions)} functions"
            title = part if group == "all" else f"{part}, {title}"
        return Panel(
            title=f"{naming(dim, 'n = {}, ')}{title}",
            solvers=solvers,
            dim=dim,
            functions=sorted(ran),
            kind=kind,
            budget=self._comparison.budget,
        )

    def rows_shown(self, table: Table) -> tuple[Table, str]:
        """Return a table's rows on the solvers and functions that figures show, and a note."""
        functions, note = thinned(sorted({f for _, f in self._comparison.ran}), "functions")
        labels = [data.label for data in self._comparison.drawn]
        return table[table["solver"].isin(labels) & table["function"].isin(functions)], note


def thinned(items: Sequence[T], noun: str) -> tuple[Sequence[T], str]:
    """Return the items that a page shows one by one, and a sentence if those are not all."""
    if len(items) <= _MOST_SHOWN:
        return items, ""
    places = np.linspace(0, len(items) - 1, _SHOWN_OF_MORE).astype(int)
    note = f" Only {len(places)} of the {len(items):,} {noun} are shown; the CSV files have all."
    return [items[place] for place in places], note


def in_rows(panels: Sequence[T], width: int) -> list[Sequence[T]]:
    return [panels[start : start + width] for start in range(0, len(panels), width)]


def ertd_figure(
    rows: Sequence[Sequence[Panel]], looks: Mapping[str, Style], heading: str = "", note: str = ""
) -> Figure:
    panels = [panel for row in rows for panel in row]
    labels = [panel.labels().values() for panel in panels]
    longest = max((width_of(text) for texts in labels for text in texts), default=0)
    plot_height = max(_PLOT_HEIGHT, _LINE_HEIGHT * (max(map(len, labels)) + 1))
    cell_width = _LEFT + _PLOT_WIDTH + _LEADER + _CHARACTER_WIDTH * longest + 0.1
    cell_height = _BELOW + plot_height + _ABOVE
    width = cell_width * max(map(len, rows))
    if credits := dict.fromkeys(CREDITS[panel.kind] for panel in panels if panel.published):
        note = f"\N{DAGGER} Read from published figures ({'; '.join(credits)}). {note}"
    lines = textwrap.wrap(note, int(width * 17))
    top = cell_height * len(rows) + _LINE_HEIGHT * len(lines) + 0.05
    height = top + (_ABOVE if heading else 0.0)
    figure = Figure(figsize=(width, height))
    figure.text(0.1 / width, 1 - 0.1 / height, heading, size=9.5, weight="bold", va="top")
    for r, row in enumerate(rows):
        for c, panel in enumerate(row):
            left, bottom = c * cell_width + _LEFT, top - (r + 1) * cell_height + _BELOW
            box = left / width, bottom / height, _PLOT_WIDTH / width, plot_height / height
            ax = figure.add_axes(box)
            curves = draw_curves(ax, panel, looks, bands=True)
            ax.set(xlabel=panel.x_label, ylabel=panel.targets.axis_label)
            ax.set_title(panel.title, y=1.0)
            _name_curves(
                ax, curves, [looks[name] for name in panel.labels()], _LINE_HEIGHT / plot_height
            )
    figure.text(0.1 / width, 0.05 / height, "\n".join(lines), size=7, va="bottom", color="#444444")
    return figure


def draw_ertd(ax: Axes, panel: Panel, looks: Mapping[str, Style]) -> None:
    """Draw one ERTD panel on the caller's Axes, with a legend."""
    add_legend(ax, draw_curves(ax, panel, looks, bands=True))
    ax.set(xlabel=panel.x_label, ylabel=panel.targets.axis_label)
    ax.set_title(panel.title, y=1.0, parse_math=False)


def draw_curves(ax: Axes, panel: Panel, looks: Mapping[str, Style], bands: bool) -> list[Line2D]:
    solvers, labels, lines, tops = panel.drawn(), panel.labels(), [], [0.05]

    def draw(name: str, x: Array, shares: Array, marked: int | list[int], height: float) -> None:
        look = looks[name]
        height = 1 if name == BEST09 else 4 if look.width == FOCUS_WIDTH else height
        marks: Any = {
            "marker": look.marker,
            "ms": 6 if look.marker == "*" else 3.5,
            "markevery": marked,
        }
        lines.extend(ax.plot(x, shares, label=labels[name], zorder=height, **look.line() | marks))
        tops.append(shares[-1])

    for turn, data in enumerate(solvers):
        budgets, shares, band = ertd(data, panel.dim, panel.kind, panel.functions, panel.budget)
        x, colour = np.log10(budgets), looks[data.name].colour
        marked = np.searchsorted(x, x[-1] * (np.arange(3) + (turn + 0.5) / len(solvers)) / 3)
        draw(data.name, x, shares, np.minimum(marked, len(x) - 1).tolist(), height=3)
        if bands and not np.isnan(band).any():
            corners = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _BAND_POINTS)))
            ax.fill_between(x[corners], *band[:, corners], color=colour, alpha=0.13, lw=0, zorder=2)
    for curve in panel.published:
        budgets, shares = np.transpose([p for p in curve.shares.items() if p[0] <= panel.budget])
        draw(curve.name, np.log10(budgets), shares, 5, height=2.5)
    ax.axvline(1.0, color="#555555", linewidth=0.6, zorder=0.9)
    top = 1.01 if panel.targets.saturates else min(np.ceil(max(tops) * 10.5) / 10, 1.01)
    ax.set(xlim=(0 if panel.budget > 1 else -1, np.log10(panel.budget)), ylim=(0, top))
    ax.locator_params(axis="y", steps=[1, 2, 5, 10])  # a third decimal would crowd the label out
    add_grid(ax)
    return lines


def _name_curves(ax: Axes, lines: Sequence[Line2D], looks: Sequence[Style], spacing: float) -> None:
    heights = np.array([np.asarray(line.get_ydata())[-1] for line in lines]) / ax.get_ylim()[1]
    leader = 1 + _LEADER / _PLOT_WIDTH * np.array([0.0, 0.45, 0.85])
    outside: Any = {"transform": ax.transAxes, "clip_on": False}
    places = spread(heights, spacing)
    for line, look, end, place in zip(lines, looks, heights, places, strict=True):
        ax.plot(
            leader, [end, place, place], color=look.colour, linewidth=min(look.width, 2) * 0.7,
            linestyle=look.dashes, marker=look.marker, markersize=4.5, markevery=[2], **outside,
        )  # fmt: skip
        ax.text(
            1 + (_LEADER + 0.03) / _PLOT_WIDTH, place, str(line.get_label()), va="center", **outside
        )


def spread(wanted: Array, spacing: float) -> Array:
    """Return the heights in [0, 1] that are nearest to `wanted` and at least `spacing` apart."""
    from scipy.optimize import isotonic_regression

    if not len(wanted):
        return wanted
    order = np.argsort(wanted, kind="stable")
    stack = spacing * np.arange(len(wanted))
    places = np.empty(len(wanted))
    places[order] = np.clip(isotonic_regression(wanted[order] - stack).x, 0, 1 - stack[-1]) + stack
    return places
