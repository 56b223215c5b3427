"""The effects of a sweep's options, and the interactions of each pair, with their intervals."""

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._scoring.tables import Table
from .files import Gallery
from .labels import fonts_for, readable, shortened
from .style import RC

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288")
_MARKERS = "os^Dv<>"
_MOST_COLUMNS, _LONGEST_VALUE = 4, 20


def save_effects(rows: Table, gallery: Gallery, stem: str) -> None:
    """Save the effects for one sweep, dimension and score, in panels that share a scale."""
    is_pair = rows["other option"].notna()
    mains = [own for _, own in rows[~is_pair].groupby("option", sort=False)]
    pairs = [own for _, own in rows[is_pair].groupby(["option", "other option"], sort=False)]
    columns = min(max(len(mains), len(pairs)), _MOST_COLUMNS)
    grid = [each[i : i + columns] for each in (mains, pairs) for i in range(0, len(each), columns)]
    reach = 1.1 * np.nanmax(np.abs(rows[["effect", "low", "high"]].to_numpy(float))) or 1.0
    texts = map(str, rows[["option", "value"]].to_numpy().flat)
    with matplotlib.rc_context(RC | {"font.family": fonts_for(texts)}):
        figure = Figure(figsize=(2.7 * columns + 0.5, 2.2 * len(grid)), layout="constrained")
        cells = figure.add_gridspec(len(grid), columns)
        for r, row in enumerate(grid):
            for c, own in enumerate(row):
                _draw(ax := figure.add_subplot(cells[r, c]), own)
                kind = "interaction" if own["other option"].notna().any() else "effect"
                ax.set(
                    ylim=(-reach, reach), ylabel="" if c else f"{kind}, in {rows['score'].iloc[0]}"
                )
        gallery.save(figure, stem)


def _draw(ax: Axes, rows: Table) -> None:
    values, other = list(dict.fromkeys(rows["value"])), rows["other option"].iloc[0]
    curves = list(rows.groupby("other value", sort=False, dropna=False))
    ax.axhline(0, color="#555555", linewidth=0.6)
    for turn, (value, own) in enumerate(curves):
        x = np.arange(len(own)) + 0.1 * (turn - (len(curves) - 1) / 2)
        colour, marker = _COLOURS[turn % len(_COLOURS)], _MARKERS[turn % len(_MARKERS)]
        ax.vlines(x, own["low"], own["high"], color=colour, linewidth=1.2)
        ax.plot(
            x,
            own["effect"],
            marker=marker,
            markersize=4,
            color=colour,
            linewidth=0.6,
            label=_text(value),
        )
    ax.set_xticks(range(len(values)), map(_text, values))
    ax.set(xlim=(-0.5, len(values) - 0.5), xlabel=readable(rows["option"].iloc[0]))
    if isinstance(other, str):
        ax.legend(
            title=readable(other),
            frameon=False,
            ncols=3,
            fontsize=7,
            loc="upper center",
            columnspacing=1,
            handlelength=1,
        )


def _text(value: object) -> str:
    return shortened(
        readable(f"{value:g}" if isinstance(value, float) else str(value)), _LONGEST_VALUE
    )
