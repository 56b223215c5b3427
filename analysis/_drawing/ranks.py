"""Plot mean ranks, with bars that overlap where the test cannot tell solvers apart."""

from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._scoring.tables import Table
from .files import Gallery
from .labels import fonts_for, short_labels, width_of
from .style import RC

_ROW, _HEADING, _CHARACTER_WIDTH, _PLOT_WIDTH = 0.2, 0.75, 0.07, 4.5  # in inches


def save_ranks(table: Table, gallery: Gallery, stem: str) -> None:
    """Save a figure of mean ranks, with a panel for each dimension."""
    labels, panels = short_labels(table["solver"].unique()), table.groupby("dim", sort=False)
    left = 0.3 + _CHARACTER_WIDTH * max(map(width_of, labels.values()))
    width, height = left + _PLOT_WIDTH + 0.2, _ROW * len(table) + _HEADING * len(panels)
    with matplotlib.rc_context(RC | {"font.family": fonts_for(labels.values())}):
        figure, top = Figure(figsize=(width, height)), height + 0.45
        for _, rows in panels:
            top -= _HEADING + _ROW * len(rows)
            box = left / width, top / height, _PLOT_WIDTH / width, _ROW * len(rows) / height
            draw_ranks(figure.add_axes(box), rows, labels)
        gallery.save(figure, stem)


def draw_ranks(ax: Axes, rows: Table, labels: Mapping[str, str] | None = None) -> None:
    """Draw the mean ranks in one dimension.

    Each bar is one critical difference long, so solvers whose bars overlap do not differ
    significantly.
    """
    labels, first = labels or short_labels(rows["solver"]), rows.iloc[0]
    places, ranks, half = (
        np.arange(len(rows)),
        rows["rank"].to_numpy(),
        first["critical difference"] / 2,
    )
    colours = np.where(rows["level with first"], "#0072B2", "#888888").tolist()
    ax.axvline(ranks[0] + half, color="#0072B2", linewidth=0.6, linestyle=":")
    ax.hlines(places, ranks - half, ranks + half, colors=colours, linewidth=1.5)
    ax.scatter(ranks, places, 16, colours, zorder=3)
    ax.set_yticks(places, [labels[name] for name in rows["solver"]], parse_math=False)
    ax.set(
        ylim=(len(rows) - 0.5, -0.5), xlabel="mean rank; solvers whose bars overlap may be level"
    )
    ax.tick_params(axis="y", length=0)
    where = "" if isinstance(first["dim"], str) else f"n = {first['dim']}, "
    ax.set_title(
        f"{where}{first['functions']} functions, Friedman's p = {first['friedman p']:.2g}", y=1.0
    )
