"""A map of who wins on which function."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trego._base.types import Array

from .._data.solver import Key, SolverData
from .._drawing.labels import short_labels, width_of
from .._scoring.against import Against
from .._scoring.scores import Score
from . import Gallery, Picture, View, naming

# In inches.
_CELL_WIDTH, _CELL_HEIGHT, _HEADING, _CHARACTER_WIDTH = 0.29, 0.22, 0.55, 0.072
_LEAST_WIDTH = 6.5
_PALE = 0.5  # a score with this share of the winner's, or less, is white
_NOTE = "Darker is nearer to the winner, which is framed."


class Winners(View):
    position = 40

    def figures(self, gallery: Gallery) -> Iterator[Picture]:
        """Draw a heat map for each dimension, with solvers as rows and functions as columns."""
        if not isinstance(each := self.comparison, Against) or not each.dims:
            return
        name, functions = each.common_ranking, sorted({function for _, function in each.ran})
        score, labels = each.common_scores[name], short_labels(d.label for d in each.solvers)
        solvers = [data for data in each.at_common_end if score.applies_to(data)]
        panels = {n: rows for n in each.dims if (rows := [d for d in solvers if d.runs_on(n)])}
        left, across = 0.2 + _CHARACTER_WIDTH * max(map(width_of, labels.values())), len(functions)
        width = max(left + _CELL_WIDTH * across + 0.1, _LEAST_WIDTH)
        height = sum(_HEADING + _CELL_HEIGHT * len(rows) for rows in panels.values()) + 0.35
        figure, top = Figure(figsize=(width, height)), height
        for n, rows in panels.items():
            tall = _CELL_HEIGHT * len(rows)
            top -= _HEADING + tall
            box = left / width, top / height, _CELL_WIDTH * across / width, tall / height
            ax = figure.add_axes(box)
            _draw(ax, np.array([[_value(data, (n, f), score) for f in functions] for data in rows]))
            ax.set_xticks(range(across), [str(function) for function in functions])
            ax.set_yticks(range(len(rows)), [labels[data.label] for data in rows])
            title = f"{name} on each function, in percent{naming(n, ', n = {}')}"
            ax.set_title(title, loc="left", pad=16)
        figure.text(0.1 / width, 0.08 / height, _NOTE, size=7, color="#444444")
        yield gallery.add(figure, "winners", f"Who wins on which function, by {name}.")


def _value(data: SolverData, key: Key, score: Score) -> float:
    return float(score.of_cell(data.cells[key])[1].mean()) if key in data.cells else np.nan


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
