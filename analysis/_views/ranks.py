"""Mean ranks over functions, with Friedman's test and Nemenyi's (Demšar, JMLR 7, 2006)."""

import math
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._data.solver import Dim
from .._drawing.labels import short_labels, width_of
from .._scoring.tables import counted
from . import Fold, Gallery, Table, View, grid, naming

_LEVEL = 0.05  # the chance of any false difference, among all pairs of solvers
_COLUMNS = [
    "dim", "solver", "rank", "functions", "friedman p", "critical difference", "may be first",
]  # fmt: skip
_TESTS = (
    "Friedman's test asks whether any solvers differ. Two of them differ if their mean ranks do by "
    "more than Nemenyi's critical difference, which allows for the number of pairs."
)
_ROW, _HEADING, _CHARACTER_WIDTH, _PLOT_WIDTH = 0.2, 0.75, 0.07, 4.5  # in inches


class Ranks(View):
    name, position = "ranks", 100

    def tabulate(self) -> Table:
        rows = [row for dim in self.comparison.dims for row in self._rows(dim)]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if not len(self.table) or gallery.stamp or self.table["functions"].max() < 2:
            return
        table = self.labelled[self.table["solver"].isin([d.name for d in self.comparison.drawn])]
        labels, panels = short_labels(table["solver"].unique()), table.groupby("dim", sort=False)
        left = 0.3 + _CHARACTER_WIDTH * max(map(width_of, labels.values()))
        width, height = left + _PLOT_WIDTH + 0.2, _ROW * len(table) + _HEADING * len(panels)
        figure, top = Figure(figsize=(width, height)), height + 0.45
        for _, rows in panels:
            top -= _HEADING + _ROW * len(rows)
            box = left / width, top / height, _PLOT_WIDTH / width, _ROW * len(rows) / height
            draw_ranks(figure.add_axes(box), rows, labels)
        picture = gallery.add(figure, "ranks", "Mean ranks over the functions, by area.")
        yield Fold("Ranks", [picture, _TESTS, grid(self.labelled)])

    def _rows(self, dim: Dim) -> Iterator[tuple[object, ...]]:
        """Yield a row for each solver, with the best first."""
        from scipy import stats

        area = self.comparison.area
        scores = {
            data.name: [area.of_cell(cell)[1].mean() for cell in data.cells_of(dim).values()]
            for data in self.comparison.solvers
            if area.applies_to(data) and data.cells_of(dim)
        }
        if len(scores) < 2:
            return
        ranks = stats.rankdata(-np.round(list(scores.values()), 12), axis=0)
        (count, functions), means = ranks.shape, ranks.mean(axis=1)
        # Friedman's statistic, corrected for ties. scipy's function refuses two solvers.
        middle = (count + 1) / 2
        spread = ((ranks - middle) ** 2).sum()
        statistic = (count - 1) * functions**2 * ((means - middle) ** 2).sum() / (spread or 1)
        p = float(stats.chi2.sf(statistic, count - 1))
        critical = _range_quantile(count) * math.sqrt(count * (count + 1) / (12 * functions))
        for rank, name in sorted(zip(means.tolist(), scores, strict=True)):
            is_level = p > _LEVEL or rank - means.min() <= critical
            yield dim, name, rank, functions, p, critical, is_level


@cache
def _range_quantile(count: int) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(1 - _LEVEL, count, np.inf))


def draw_ranks(ax: Axes, rows: Table, labels: Mapping[str, str] | None = None) -> None:
    """Draw the mean ranks in one dimension.

    Each bar is one critical difference long, so solvers whose bars overlap do not differ
    significantly.
    """
    labels, first = labels or short_labels(rows["solver"]), rows.iloc[0]
    places, ranks = np.arange(len(rows)), rows["rank"].to_numpy()
    half = first["critical difference"] / 2
    colours = np.where(rows["may be first"], "#0072B2", "#888888").tolist()
    ax.axvline(ranks[0] + half, color="#0072B2", linewidth=0.6, linestyle=":")
    ax.hlines(places, ranks - half, ranks + half, colors=colours, linewidth=1.5)
    ax.scatter(ranks, places, 16, colours, zorder=3)
    ax.set_yticks(places, [labels[name] for name in rows["solver"]], parse_math=False)
    ax.set_ylim(len(rows) - 0.5, -0.5)
    ax.set_xlabel("mean rank; solvers whose bars overlap cannot be told apart")
    ax.tick_params(axis="y", length=0)
    extent = f"{naming(first['dim'], 'n = {}, ')}{counted(first['functions'], 'function')}"
    ax.set_title(f"{extent}, Friedman's p = {first['friedman p']:.2g}", y=1.0)
