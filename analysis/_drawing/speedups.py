"""The rounds that batches save, and the targets that they cost."""

from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._scoring.speedups import ALL_TARGETS
from .._scoring.tables import Table
from .files import Gallery
from .labels import fonts_for, short_labels
from .style import RC, Style, add_legend


def save_speedups(table: Table, looks: Mapping[str, Style], gallery: Gallery, stem: str) -> None:
    """Save a figure of the rounds saved and the targets reached, with a row for each dimension."""
    parts = list(table[table["target"] == ALL_TARGETS].groupby("dim"))
    labels = short_labels(table["solver"].unique())
    with matplotlib.rc_context(RC | {"font.family": fonts_for(labels.values())}):
        figure = Figure(figsize=(7.6, 2.7 * len(parts)), layout="constrained")
        grid, lines = figure.subplots(len(parts), 2, squeeze=False), {}
        for (saved, reached), (n, rows) in zip(grid, parts, strict=True):
            sizes, where = [1, *sorted(set(rows["batch"]))], "" if n == "all" else f"n = {n}, "
            saved.plot(sizes, sizes, color="#B8B8B8", linewidth=2.5)
            for solver, own in rows.sort_values("batch").groupby("solver"):
                name = str(solver)
                look, x = looks[name], np.append(1, own["batch"])
                style = look.line() | {"marker": look.marker, "markersize": 4}
                saved.vlines(own["batch"], own["low"], own["high"], color=look.colour, alpha=0.4)
                (lines[name],) = saved.plot(x, [1, *own["speed-up"]], label=labels[name], **style)
                reached.plot(x, [own["reached alone"].iloc[0], *own["reached"]], **style)
            saved.set_yscale("log")
            saved.set_yticks(sizes, map(str, sizes))
            saved.set(title=f"{where}rounds saved", ylabel="speed-up, in rounds")
            reached.set(title=f"{where}with equal evaluations", ylabel="share of targets reached")
            reached.set_ylim(bottom=0)
            for ax in (saved, reached):
                _finish(ax, sizes)
        add_legend(figure, list(lines.values()), loc="outside right upper")
        gallery.save(figure, stem)


def _finish(ax: Axes, sizes: list[int]) -> None:
    ax.set(xscale="log", xlabel="points at a time")
    ax.set_xticks(sizes, map(str, sizes))
    ax.minorticks_off()
    ax.grid(color="#EBEBEB", linewidth=0.5)
    ax.set_axisbelow(True)
