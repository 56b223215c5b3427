"""A map of who wins on which function."""

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._reading.data import SolverData
from .._scoring.scores import Score, estimate
from .._suites.listed import POOLED
from .._suites.suite import Array
from .files import Gallery
from .labels import fonts_for, short_labels, width_of
from .style import RC

# In inches.
_CELL_WIDTH, _CELL_HEIGHT, _HEADING, _CHARACTER_WIDTH = 0.29, 0.22, 0.55, 0.072
_LEAST_WIDTH = 6.5
_PALE = 0.5  # a score with this share of the winner's, or less, is white
_NOTE = "Darker is nearer to the winner, which is framed."


def save_winners(solvers: Sequence[SolverData], name: str, score: Score, gallery: Gallery) -> None:
    """Save a heat map for each dimension, with solvers as rows and functions as columns."""
    labels = short_labels(data.label for data in solvers)
    functions = sorted({function for data in solvers for _, function in data.cells})
    panels = {
        n: [data for data in solvers if estimate(data, n, score)]
        for n in sorted({dimension for data in solvers for dimension, _ in data.cells})
    }
    panels = {n: rows for n, rows in panels.items() if rows}
    left, across = 0.2 + _CHARACTER_WIDTH * max(map(width_of, labels.values())), len(functions)
    width = max(left + _CELL_WIDTH * across + 0.1, _LEAST_WIDTH)
    height = sum(_HEADING + _CELL_HEIGHT * len(rows) for rows in panels.values()) + 0.35
    with matplotlib.rc_context(RC | {"font.family": fonts_for(labels.values())}):
        figure, top = Figure(figsize=(width, height)), height
        for n, rows in panels.items():
            tall = _CELL_HEIGHT * len(rows)
            top -= _HEADING + tall
            box = left / width, top / height, _CELL_WIDTH * across / width, tall / height
            ax = figure.add_axes(box)
            _draw(ax, np.array([[_value(data, n, score, f) for f in functions] for data in rows]))
            ax.set_xticks(range(across), [str(function) for function in functions])
            ax.set_yticks(range(len(rows)), [labels[data.label] for data in rows])
            where = "" if n == POOLED else f", n = {n}"
            ax.set_title(f"{name} on each function, in percent{where}", loc="left", pad=16)
        figure.text(0.1 / width, 0.08 / height, _NOTE, size=7, color="#444444")
        gallery.save(figure, "winners")


def _value(data: SolverData, dimension: int, score: Score, function: int) -> float:
    found = estimate(data, dimension, score, [function])
    return found.value if found else np.nan


def _draw(ax: Axes, values: Array) -> None:
    best = np.nan_to_num(values).max(axis=0)
    nearness = values / np.where(best > 0, best, 1.0)
    shades = np.clip((nearness - _PALE) / (1 - _PALE), 0, 1) ** 2
    ax.imshow(shades, cmap="Blues", vmin=0, vmax=1.9, aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        wins = nearness[row, column] > 1 - 1e-9
        text = "" if np.isnan(value) else f"{100 * value:.0f}"
        weight = "bold" if wins else "normal"
        ax.text(column, row, text, ha="center", va="center", size=6.5, weight=weight)
        if wins:
            x, y = column + 0.46 * np.array([-1, 1, 1, -1]), row + 0.44 * np.array([-1, -1, 1, 1])
            ax.fill(x, y, fill=False, edgecolor="#000000", linewidth=0.8)
    ax.tick_params(length=0, labeltop=True, labelbottom=False)
    ax.tick_params(axis="x", labelsize=7)
    ax.spines[:].set_visible(False)
