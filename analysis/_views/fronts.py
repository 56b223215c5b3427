"""Several objectives: the hypervolume against the evaluations, the fronts, and their attainment.

On COCO's suite, objectives run from the ideal point at 0 to the nadir at 1, so that instances can
be pooled. On the others they are in the problem's own units.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from trego._base.choices import unknown_name
from trego._base.types import Array
from trego._records.fronts import Fronts as RunFronts
from trego._records.fronts import indicator
from trego._records.run import RunRecord

from .._data.solver import Dim, Key, SolverData
from .._drawing.grids import grid_by_function
from .._drawing.labels import short_labels
from .._drawing.multiples import function_title, small_multiples
from .._drawing.panels import thinned
from .._drawing.result_plots import checked_pair
from .._drawing.style import add_grid, add_legend
from .._errors import InputError
from .._scoring.tables import function_columns, quantiles
from . import Fold, Gallery, Picture, Table, View, naming

_MOST_POINTS = 40  # of a curve
_MARGIN, _QUARTILES = 0.05, (25, 50, 75)
Pair = tuple[int, int]  # of objectives


class _Run(NamedTuple):
    """A run within the budget, in the units that are shown but for their signs."""

    record: RunRecord
    fronts: RunFronts
    last: float  # the budget, in evaluations
    ideal: Array
    reference: Array

    def hypervolume(self, evaluations: float) -> float:
        extents = self.reference - self.ideal
        scaled = (self.fronts.after(evaluations) - self.ideal) / extents
        return max(indicator(scaled), 0.0) * float(extents.prod())


class Fronts(View):
    name, position, by_cohort = "hypervolumes", 75, False

    def tabulate(self) -> Table:
        rows = []
        for key, runs in self.runs.items():
            for data, run in ((data, run) for data, own in runs for run in own):
                row = function_columns(data, data.cells[key])
                row |= {"instance": run.record.problem.instance, "seed": run.record.seed}
                row["points"] = len(run.fronts.after(run.last))
                row["hypervolume"] = run.hypervolume(run.last)
                row["reference point"] = tuple((self._signs(key) * run.reference).tolist())
                rows.append(row)
        return pd.DataFrame(rows)

    def figures(self, gallery: Gallery) -> Iterator[Picture]:
        if self.comparison.suite.pools_dimensions:
            yield from self._pictures(gallery)

    def files(self, gallery: Gallery) -> Iterator[Picture]:
        if not self.comparison.suite.pools_dimensions:
            yield from self._pictures(gallery)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if len(self.table):
            rows, note = self.panels.rows_shown(self.labelled)
            kept = rows.columns.difference(
                ["instance", "seed", "points", "hypervolume"], sort=False
            )
            medians = rows.groupby([*kept], sort=False)[["points", "hypervolume"]].median()
            caption = "The median size and hypervolume of the final fronts."
            yield Fold("Hypervolumes", [caption + note, grid_by_function(medians.reset_index())])

    def plot(self, ax: Axes, key: Key, kind: str, objectives: Pair) -> None:
        """Draw one function on the caller's Axes, with a legend. `objectives` count from 1."""
        if key not in self.runs:
            raise InputError(f"no run on f{key[1]} comes with the values of several objectives")
        if kind not in self._drawers:
            raise InputError(unknown_name("kind", kind, self._drawers))
        pair = checked_pair(objectives, len(self._signs(key)))
        add_legend(ax, self._drawers[kind](ax, key, pair))
        ax.set_title(function_title(self.comparison.suite, key[1]), parse_math=False)
        labels = (f"objective {j + 1}" for j in pair)
        x, y = (self.comparison.everyone[0].unit, kind) if kind == "hypervolume" else labels
        ax.set(xlabel=x, ylabel=y)

    @cached_property
    def runs(self) -> dict[Key, list[tuple[SolverData, list[_Run]]]]:
        """Each solver's runs that have fronts. Logs and published runs have only their scores."""
        found: dict[Key, list[tuple[SolverData, list[_Run]]]] = {}
        for data in self.comparison.everyone:
            for key, cell in data.cells.items():
                last = min(self.comparison.budget, data.budget) * cell.dimension
                if own := [
                    self._shown(run, last) for run in cell.runs if run.fronts and run.region
                ]:
                    found.setdefault(key, []).append((data, own))
        return dict(sorted(found.items()))

    def _shown(self, run: RunRecord, last: float) -> _Run:
        assert run.fronts and run.region
        if self.comparison.suite.pools_dimensions:
            return _Run(run, run.fronts, last, *map(np.array, run.region))
        fronts = run.fronts._replace(values=run.region.scaled(run.fronts.values))
        return _Run(run, fronts, last, np.zeros(2), np.ones(2))

    def _signs(self, key: Key) -> Array:
        problem = self.comparison.suite.functions[key[1]].problem
        return problem.outputs.signs if problem else np.ones(2)

    @property
    def _drawers(self) -> dict[str, Callable[[Axes, Key, Pair], list[Line2D]]]:
        return {"hypervolume": self._volumes, "front": self._fronts, "attainment": self._attained}

    def _pictures(self, gallery: Gallery) -> Iterator[Picture]:
        are_seeds = self.comparison.suite.instances_are_seeds
        chosen = "from its median run" if are_seeds else "on the first instance"
        for dim in dict.fromkeys(dim for dim, _ in self.runs) if gallery.has_details else ():
            for kind, caption in (
                ("hypervolume", "The hypervolume so far, as the median and quartiles"),
                ("front", f"Each solver's final front, {chosen}"),
                ("attainment", "What half of the runs attained, with the quartiles"),
            ):
                yield self._picture(dim, kind, f"{caption}{naming(dim, ', n = {}')}.", gallery)

    def _picture(self, dim: Dim, kind: str, caption: str, gallery: Gallery) -> Picture:
        keys, panels = [key for key in self.runs if key[0] == dim], list[tuple[Key, Pair, str]]()
        for key in keys:
            pairs = list(combinations(range(len(self._signs(key))), 2))
            title = function_title(self.comparison.suite, key[1])
            if len(pairs) == 1 or kind == "hypervolume":
                panels.append((key, pairs[0], title))
            else:
                panels += [(key, (i, j), f"{title}: {i + 1}, {j + 1}") for i, j in pairs]
        shown, note = thinned(panels, "panels")
        labels = {data.name: data.label for key in keys for data, _ in self._drawn(key)}
        short, unit = short_labels(labels.values()), self.comparison.everyone[0].unit
        figure, axes = small_multiples(
            [title for *_, title in shown],
            {name: short[label] for name, label in labels.items()},
            self.panels.looks,
            (unit, kind) if kind == "hypervolume" else ("first of two objectives", "second"),
            shares_x=False,
            has_markers=kind == "front",
        )
        for ax, (key, pair, _) in zip(axes, shown, strict=True):
            self._drawers[kind](ax, key, pair)
            ax.xaxis.set_major_locator(MaxNLocator(3))
            ax.yaxis.set_major_locator(MaxNLocator(4))
            ax.yaxis.set_major_formatter("{x:g}")  # an offset would lie on the title
        return gallery.add(figure, kind + naming(dim, "-{}d"), caption + note, is_dense=True)

    def _drawn(self, key: Key) -> list[tuple[SolverData, list[_Run]]]:
        names = {data.name for data in self.comparison.drawn}
        return [each for each in self.runs[key] if each[0].name in names] or self.runs[key]

    def _volumes(self, ax: Axes, key: Key, pair: Pair) -> list[Line2D]:
        lines = []
        for data, runs in self._drawn(key):
            x, look = (
                np.unique(np.linspace(1, runs[0].last, _MOST_POINTS).round()),
                self.panels.looks[data.name],
            )
            volumes = np.array([[run.hypervolume(count) for count in x] for run in runs])
            low, median, high = quantiles(volumes, [0.25, 0.5, 0.75])
            lines += ax.plot(x, median, label=data.label, **look.line())
            ax.fill_between(x, low, high, color=look.colour, alpha=0.13, lw=0)
        add_grid(ax)
        return lines

    def _fronts(self, ax: Axes, key: Key, pair: Pair) -> list[Line2D]:
        lines, first = [], min(runs[0].record.problem for _, runs in self._drawn(key))
        for data, runs in self._drawn(key):
            if not self.comparison.suite.instances_are_seeds:  # each has a front of its own
                runs = [run for run in runs if run.record.problem == first]
            if not runs:
                continue
            run = sorted(runs, key=lambda run: run.hypervolume(run.last))[(len(runs) - 1) // 2]
            x, y = (self._signs(key) * run.fronts.after(run.last)).T[list(pair)]
            look = self.panels.looks[data.name]
            lines += ax.plot(x, y, look.marker or ".", ms=2.5, c=look.colour, label=data.label)
        self._frame(ax, key, pair)
        return lines

    def _attained(self, ax: Axes, key: Key, pair: Pair) -> list[Line2D]:
        from moocore import eaf

        lines, (x_sign, y_sign) = [], self._signs(key)[list(pair)]
        for data, runs in self._drawn(key):
            far = (2 * runs[0].reference - runs[0].ideal)[list(pair)]  # so that no run is empty
            fronts = [np.vstack([run.fronts.after(run.last)[:, pair], far]) for run in runs]
            sets = np.repeat(np.arange(len(runs)), list(map(len, fronts)))
            found = eaf(np.vstack(fronts), sets, percentiles=_QUARTILES)
            x = np.unique(np.append(found[:, 0], far[0]))
            better, median, worse = (
                y_sign * _staircase(found[found[:, 2] == level], x, far[1]) for level in _QUARTILES
            )
            x, look = x_sign * np.append(x[0], x), self.panels.looks[data.name]
            lines += ax.plot(x, median, ds="steps-post", label=data.label, **look.line())
            ax.fill_between(x, better, worse, step="post", color=look.colour, alpha=0.13, lw=0)
        self._frame(ax, key, pair)
        return lines

    def _frame(self, ax: Axes, key: Key, pair: Pair) -> None:
        """Show just the region in which hypervolume counts."""
        run = self.runs[key][0][1][0]
        margin = _MARGIN * (run.reference - run.ideal)
        limits = np.sort(self._signs(key) * [run.ideal - margin, run.reference + margin], axis=0)
        ax.set(xlim=limits[:, pair[0]], ylim=limits[:, pair[1]])
        add_grid(ax)


def _staircase(surface: Array, x: Array, top: float) -> Array:
    """Return the top, and then the least height that the surface attains up to each x."""
    order = np.argsort(surface[:, 0], kind="stable")
    heights = np.minimum.accumulate(np.append(top, surface[order, 1]))
    return np.append(top, heights[np.searchsorted(surface[order, 0], x, side="right")])
