"""Dolan and Moré's performance profiles (Math. Program. 91, 2002)."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from trego._base.types import Array

from .._data.solver import BEST09, Dim, SolverData
from .._data.targets import values_at
from .._drawing.labels import short_labels
from .._drawing.multiples import small_multiples
from .._drawing.style import add_grid, add_legend
from . import Fold, Gallery, View

_X_LABEL, _Y_LABEL = "{}, over those of the fastest solver", "share solved"
_CAPTION = (
    "Performance profiles: the share of runs that solve their problem within a multiple of the "
    "evaluations that the fastest solver needed there."
)


class Profiles(View):
    position = 90

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        each = self.comparison
        if not (
            gallery.has_details
            and each.suite.pools_dimensions
            and each.dims
            and len(each.solvers) > 1
        ):
            return
        solvers, targets = self._paired("all"), each.scoring.usual_targets
        short = short_labels(data.label for data in solvers)
        figure, axes = small_multiples(
            [f"tau = {tau:g}" for tau in targets],
            {data.name: short[data.label] for data in solvers},
            self.panels.looks,
            (_X_LABEL.format(solvers[0].unit), _Y_LABEL),
            shares_x=False,
        )
        for ax, target in zip(axes, targets, strict=True):
            self._draw(ax, solvers, "all", target)
        yield Fold("Performance profiles", [gallery.add(figure, "performance-profiles", _CAPTION)])

    def plot(self, ax: Axes, dim: Dim, target: float) -> None:
        """Draw the profiles for one target on the caller's Axes, with a legend."""
        solvers = self._paired(dim)
        add_legend(ax, self._draw(ax, solvers, dim, target))
        ax.set(xlabel=_X_LABEL.format(solvers[0].unit), ylabel=f"{_Y_LABEL} to {target:g}")

    def _paired(self, dim: Dim) -> list[SolverData]:
        """Return the solvers that ran the very same instances, as a profile pairs their runs."""
        solvers = [d for d in self.panels.solvers if d.name != BEST09 and d.runs_on(dim)]
        return [data for data in solvers if data.problems(dim) == solvers[0].problems(dim)]

    def _draw(
        self, ax: Axes, solvers: Sequence[SolverData], dim: Dim, target: float
    ) -> list[Line2D]:
        ratios, labels = _ratios(solvers, dim, target), short_labels(d.label for d in solvers)
        last, lines = 1.2 * ratios[np.isfinite(ratios)].max(initial=2.0), []
        for data, own in zip(solvers, ratios, strict=True):
            steps, look = (
                np.unique([1.0, *own[np.isfinite(own)], last]),
                self.panels.looks[data.name],
            )
            shares = np.searchsorted(np.sort(own), steps, side="right") / max(len(own), 1)
            lines += ax.plot(
                steps, shares, ds="steps-post", label=labels[data.label], **look.line()
            )
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter("{x:g}")
        ax.set(xlim=(1, last), ylim=(0, 1.01))
        add_grid(ax)
        return lines


def _ratios(solvers: Sequence[SolverData], dim: Dim, target: float) -> Array:
    """Return a row for each solver, and a column for each problem, which all of them must have run.

    A ratio is the solver's evaluations to reach the target, divided by the fewest that any solver
    needed. It is infinite if the solver missed the target. Of repeated runs, the first counts.
    """
    costs = []
    for data in solvers:
        own: dict[tuple[int, int], float] = {}
        for function, cell in data.cells_of(dim).items():
            value = values_at(data.suite, function, [target])
            for instance, run in zip(cell.instances, data.within_budget(cell), strict=True):
                own.setdefault((function, instance), run.hits(value)[0])
        costs.append(list(own.values()))
    fewest = np.min(costs, axis=0)
    return np.asarray(costs / np.where(np.isfinite(fewest), fewest, 1.0))
