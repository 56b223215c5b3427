"""How the expected running time grows with the dimension."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullLocator

from .._data.solver import BEST09, SolverData
from .._drawing.labels import short_labels
from .._drawing.multiples import function_title, small_multiples
from .._drawing.style import add_grid, add_legend
from .._scoring.running_times import Times
from . import Gallery, Picture, View

_TARGET = 1e-3


class Scaling(View):
    position = 85

    def files(self, gallery: Gallery) -> Iterator[Picture]:
        each = self.comparison
        if not gallery.has_details or len(each.dims) < 2:
            return
        functions, labels = sorted({f for _, f in each.ran}), self._labels
        figure, axes = small_multiples(
            [function_title(each.suite, f) for f in functions],
            labels,
            self.panels.looks,
            ("n", self._y_label(_TARGET)),
        )
        for ax, function in zip(axes, functions, strict=True):
            self._draw(ax, [function], _TARGET)
        yield gallery.add(figure, "scaling", "Scaling with n, by function", is_dense=True)

    def plot(self, ax: Axes, functions: Sequence[int], target: float) -> None:
        add_legend(ax, self._draw(ax, functions, target))
        ax.set(xlabel="n", ylabel=self._y_label(target))

    @property
    def _solvers(self) -> list[SolverData]:
        return [data for data in self.panels.solvers if data.name != BEST09]

    @property
    def _labels(self) -> dict[str, str]:
        short = short_labels(data.label for data in self._solvers)
        return {data.name: short[data.label] for data in self._solvers}

    def _y_label(self, target: float) -> str:
        return f"expected {self._solvers[0].unit} to {target:g}, over n"

    def _draw(self, ax: Axes, functions: Sequence[int], target: float) -> list[Line2D]:
        """Pool the runs on all the functions. A dimension without a success has no point."""
        lines, labels, ticks = [], self._labels, set[int]()
        for data in self._solvers:
            totals: dict[int, np.ndarray] = {}
            for cell in (cell for (_, f), cell in data.cells.items() if f in functions):
                own = np.ravel(Times.of(data, cell, [target]).totals())
                totals[cell.dimension] = totals.get(cell.dimension, 0) + own
            ns, look = sorted(totals), self.panels.looks[data.name]
            times = [totals[n][0] / totals[n][1] / n if totals[n][1] else np.nan for n in ns]
            style: Any = look.line() | {"marker": look.marker or ".", "markersize": 4}
            lines += ax.plot(ns, times, label=labels[data.name], **style)
            ticks.update(ns)
        if not any(np.isfinite(line.get_ydata()).any() for line in lines):
            ax.set_ylim(1, 100)
            ax.text(0.5, 0.5, "never reached", ha="center", color="0.4", transform=ax.transAxes)
        ax.set(xscale="log", yscale="log", xlim=(min(ticks) / 1.2, max(ticks) * 1.2))
        ax.set_xticks(sorted(ticks), map(str, sorted(ticks)))
        low, high = np.log10(ax.get_ylim())
        ax.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"{y:g}"))
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_minor_locator(NullLocator())
        add_grid(ax)
        return lines
