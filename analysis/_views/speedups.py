"""What a solver gains from evaluating several points at a time."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from trego._base.types import Array

from .._data.solver import Dim, SolverData
from .._data.targets import values_at
from .._drawing.labels import short_labels
from .._drawing.style import add_grid, add_legend
from .._scoring.relatives import unbatched
from .._scoring.tables import Row, in_words
from . import Block, Fold, Gallery, Picture, Table, View, grid, naming

_COLUMNS = [
    "solver", "dim", "batch", "target", "speed-up", "low", "high", "pairs", "reached",
    "reached alone",
]  # fmt: skip
_CAPTION = (
    "What batches gain and cost. The speed-up is over the targets that a solver reached both ways, "
    "with its 95% interval over the functions. The grey line is a perfect one."
)


class Speedups(View):
    name, position = "speed-ups", 10

    def tabulate(self) -> Table:
        """Return how many times fewer rounds each solver needs with batches than without.

        The speed-up is a geometric mean over the functions. Within a function, it is a geometric
        mean over the runs and targets that the solver reached both ways, after its first round. The
        columns "reached" and "reached alone" give the shares of targets reached, and so show what
        the mean leaves out.
        """
        solvers, rows = self.comparison.solvers, []
        batched = sorted((data for data in solvers if data.batch > 1), key=lambda data: data.batch)
        for dim, alone, data in product(self.comparison.dims, solvers, batched):
            if unbatched(data, solvers) is alone:
                head = {"solver": alone.name, "dim": dim, "batch": data.batch}
                rows += [head | row for row in _rows(alone, data.in_rounds(), dim)]
        return pd.DataFrame(rows, columns=_COLUMNS)

    def findings(self) -> Iterator[str]:
        for dim, rows in self._on_all_targets.dropna(subset="speed-up").groupby("dim"):
            size = rows["batch"].max()
            rows = rows[rows["batch"] == size].sort_values("speed-up", ascending=False)
            gains = (f"{gain:.1f} for {name}" for name, gain in rows[["solver", "speed-up"]].values)
            yield (
                f"With {size} points at a time{naming(dim, ' in {}-D')}, the rounds to a target "
                f"fall by a factor of {in_words(gains)}."
            )

    def figures(self, gallery: Gallery) -> Iterator[Picture]:
        """Draw the rounds saved and the targets reached, with a row for each dimension."""
        if not (parts := list(self._on_all_targets.groupby("dim"))):
            return
        labels, looks = short_labels(self.table["solver"].unique()), self.panels.looks
        figure, lines = Figure(figsize=(7.6, 2.7 * len(parts)), layout="constrained"), {}
        axes = figure.subplots(len(parts), 2, squeeze=False)
        for (saved, reached), (dim, rows) in zip(axes, parts, strict=True):
            sizes, where = [1, *sorted(set(rows["batch"]))], naming(dim, "n = {}, ")
            saved.plot(sizes, sizes, color="#B8B8B8", linewidth=2.5)
            for solver, own in rows.sort_values("batch").groupby("solver"):
                name = str(solver)
                look, x = looks[name], np.append(1, own["batch"])
                style = look.line() | {"marker": look.marker, "markersize": 4}
                saved.vlines(own["batch"], own["low"], own["high"], color=look.colour, alpha=0.4)
                (lines[name],) = saved.plot(x, [1, *own["speed-up"]], label=labels[name], **style)
                reached.plot(x, [own["reached alone"].iloc[0], *own["reached"]], **style)
            saved.set(yscale="log", title=f"{where}rounds saved", ylabel="speed-up, in rounds")
            saved.set_yticks(sizes, map(str, sizes))
            reached.set(title=f"{where}with equal evaluations", ylabel="share of targets reached")
            reached.set_ylim(bottom=0)
            for ax in (saved, reached):
                ax.set(xscale="log", xlabel="points at a time")
                ax.set_xticks(sizes, map(str, sizes))
                ax.minorticks_off()
                add_grid(ax)
        add_legend(figure, list(lines.values()), loc="outside right upper")
        yield gallery.add(figure, "speed-ups", _CAPTION)

    def overview(self) -> Iterator[Block]:
        if len(self.table):
            yield grid(self._on_all_targets.drop(columns="target"))
            yield Fold("The speed-up to each target", [grid(self.table)])

    @property
    def _on_all_targets(self) -> Table:
        return self.table[self.table["target"] == "all"]


def _rows(alone: SolverData, batched: SolverData, dim: Dim) -> Iterator[Row]:
    if not (shared := alone.problems(dim) & batched.problems(dim)):
        return
    targets, pairs = alone.suite.scoring.usual_targets, []
    both = [data.restricted(shared).cells for data in (alone, batched)]
    for key in both[0]:  # the hitting times, indexed by (alone or batched, instance, target)
        values = values_at(alone.suite, key[1], targets)
        pairs.append(np.array([[run.hits(values) for run in own[key].progress] for own in both]))
    yield {"target": "all"} | _summary([each.reshape(2, -1) for each in pairs])
    for place, target in enumerate(targets):
        yield {"target": f"{target:g}"} | _summary([each[:, :, place] for each in pairs])


def _summary(pairs: Sequence[Array]) -> Row:
    """Return the columns of one speed-up, with Student's t interval over the functions."""
    from scipy.stats import t

    kept = [hits[:, (np.isfinite(hits) & (hits > 1)).all(axis=0)] for hits in pairs]
    logs = np.array([np.log(hits[0] / hits[1]).mean() for hits in kept if hits.size])
    mean, reach = logs.mean() if len(logs) else math.nan, math.nan
    if len(logs) > 2:
        reach = t.ppf(0.975, len(logs) - 1) * logs.std(ddof=1) / math.sqrt(len(logs))
    alone, batched = np.mean([np.isfinite(hits).mean(axis=1) for hits in pairs], axis=0)
    found = dict(
        zip(("speed-up", "low", "high"), np.exp([mean, mean - reach, mean + reach]), strict=True)
    )
    count = sum(hits.shape[1] for hits in kept)
    return found | {"pairs": count, "reached": batched, "reached alone": alone}
