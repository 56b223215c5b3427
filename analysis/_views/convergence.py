"""The best value against the evaluations, as the median and the quartiles of a solver's runs."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from trego._base.types import Array

from .._data.solver import BEST09, Dim, Key, SolverData
from .._data.targets import quantity_of, sign_of
from .._drawing.labels import short_labels
from .._drawing.multiples import function_title, small_multiples
from .._drawing.panels import thinned
from .._drawing.style import Style, add_grid, add_legend
from .._scoring.tables import quantiles
from . import Gallery, Picture, View, naming

_MOST_POINTS = 500
_LEAST_GAP = 1e-8  # COCO's final target
_DECADES_FOR_LOGS = 2
_MOST_BANDS = 8  # more would hide the curves


class Convergence(View):
    position = 80

    def files(self, gallery: Gallery) -> Iterator[Picture]:
        return (self._picture(dim, gallery) for dim in self.comparison.dims if gallery.has_details)

    def plot(self, ax: Axes, key: Key) -> None:
        """Draw the curves of one function on the caller's Axes, with a legend."""
        solvers = self.panels.solvers
        add_legend(ax, self._draw(ax, solvers, key, self.panels.looks))
        ax.set(xlabel=solvers[0].unit, ylabel=self._y_label)
        n = next(data.cells[key].dimension for data in solvers if key in data.cells)
        ax.set_title(f"{function_title(self.comparison.suite, key[1])}, n = {n}", parse_math=False)

    @property
    def _y_label(self) -> str:
        return f"best {quantity_of(self.comparison.suite)}"

    def _picture(self, dim: Dim, gallery: Gallery) -> Picture:
        suite = self.comparison.suite
        whole = self.panels.of(dim, "all", suite.scoring.shown_kinds[-1])
        functions, note = thinned(whole.functions, "functions")
        figure, axes = small_multiples(
            [function_title(suite, function) for function in functions],
            {name: text for name, text in whole.labels().items() if name != BEST09},
            self.panels.looks,
            (whole.solvers[0].unit, self._y_label),
            shares_x=not suite.pools_dimensions,
            has_markers=False,
        )
        for ax, function in zip(axes, functions, strict=True):
            self._draw(ax, whole.solvers, (dim, function), self.panels.looks)
            ax.xaxis.set_major_locator(MaxNLocator(3, integer=True))
            if ax.get_yscale() == "log":  # use plain tick labels, since mathtext is slow
                ax.yaxis.set(major_locator=LogLocator(numticks=5), minor_locator=NullLocator())
                ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"1e{np.log10(y):.0f}"))
            else:
                ax.yaxis.set_major_locator(MaxNLocator(4))
        caption = f"The best value so far, {naming(dim, 'n = {}, ')}as the median and quartiles."
        return gallery.add(
            figure, f"convergence{naming(dim, '-{}d')}", caption + note, is_dense=True
        )

    def _draw(
        self, ax: Axes, solvers: Sequence[SolverData], key: Key, looks: Mapping[str, Style]
    ) -> list[Line2D]:
        solvers = [data for data in solvers if key in data.cells and data.name != BEST09]
        budget, n = self.comparison.budget, solvers[0].cells[key].dimension
        labels, lines, values = short_labels(data.label for data in solvers), [], []
        for data in solvers:
            last, look = max(int(min(budget, data.budget) * n), 1), looks[data.name]
            x = np.unique(np.linspace(1, last, min(last, _MOST_POINTS)).round())
            low, median, high = _quartiles(data, key, x)
            lines += ax.plot(x, median, label=labels[data.label], ds="steps-post", **look.line())
            if len(solvers) <= _MOST_BANDS:
                ax.fill_between(x, low, high, step="post", color=look.colour, alpha=0.13, lw=0)
            values += [low, median, high]
        if _suit_logs(np.concatenate(values)):
            ax.set_yscale("log")
        ax.set_xlim(0, budget * n)
        add_grid(ax)
        return lines


def _quartiles(data: SolverData, key: Key, evaluations: Array) -> Array:
    """Return the three quartiles of the best value, which are NaN while too few are finite."""
    cell = data.cells[key]
    bests = np.array([run.at(evaluations) for run in cell.progress])
    found = quantiles(cell.by_instance(bests)[1], [0.25, 0.5, 0.75])
    if not data.suite.pools_dimensions:
        found = np.maximum(found, _LEAST_GAP)
    return np.where(np.isfinite(found), sign_of(data.suite, key[1]) * found, np.nan)


def _suit_logs(values: Array) -> bool:
    """Return whether the values are positive and spread widely enough for a log scale.

    Values of exactly 0 are ignored, and lie below the panel on such a scale.
    """
    values = values[np.isfinite(values) & (values != 0)]
    return bool(
        len(values) and values.min() > 0 and values.max() > 10**_DECADES_FOR_LOGS * values.min()
    )
