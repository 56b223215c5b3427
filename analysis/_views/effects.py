"""The main effects of a sweep's options, and the interactions between pairs of options.

The effect of a value is the mean score of the solvers that have that value, minus the mean of all
solvers. The interaction of two values is the mean score of the solvers that have both, minus the
score that their two effects predict.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from trego._base.types import Array

from .._data.solver import SolverData
from .._drawing.labels import readable, shortened
from .._drawing.panels import in_rows
from .._scoring.intervals import Estimate, weighted_sum
from .._scoring.relatives import sweeps_in, values_of
from .._scoring.scores import estimate
from .._scoring.tables import OVER_FUNCTIONS, Row, in_words, lead_columns
from . import Fold, Gallery, Picture, Table, View, grid, naming

_TERM_COLUMNS = ["option", "value", "other option", "other value"]
_COLUMNS = [
    "sweep", "dim", "score", *_TERM_COLUMNS, "effect", "low", "high", *OVER_FUNCTIONS, "clear",
]  # fmt: skip
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288")
_MARKERS = "os^Dv<>"
_MOST_COLUMNS, _LONGEST_VALUE = 4, 20
_Term = tuple[tuple[str, object], ...]  # one option with a value, or two


class Effects(View):
    name, position = "effects", 20

    def tabulate(self) -> Table:
        each, rows = self.comparison, []
        for (sweep, members), dim in product(sweeps_in(each.solvers).items(), each.dims):
            for name, score in each.areas.items():
                estimates = [found for data in members if (found := estimate(data, dim, score))]
                if len(estimates) == len(members):
                    head = {"sweep": sweep, "dim": dim, "score": name}
                    rows += [head | row for row in _rows(members, estimates)]
        return pd.DataFrame(rows, columns=_COLUMNS, dtype=object).infer_objects()

    def findings(self) -> Iterator[str]:
        for rows in self._parts():
            (sweep, dim, score), clear = rows.iloc[0, :3], rows[rows["clear"]]
            options = clear[clear["other option"].isna()]["option"].unique()
            pairs = clear.dropna(subset="other option")[
                ["option", "other option"]
            ].drop_duplicates()
            subject = in_words(options) if len(options) else "no option"
            verb = "change" if len(options) > 1 else "changes"
            text = (
                f"In the sweep {sweep}{naming(dim, ' in {}-D')}, {subject} clearly {verb} {score}."
            )
            if len(pairs):
                text += f" These interact: {'; '.join(map(' with '.join, pairs.values))}."
            elif rows["other option"].notna().any():
                text += " No two options clearly interact."
            yield text

    def figures(self, gallery: Gallery) -> Iterator[Picture]:
        for number, rows in enumerate(parts := self._parts(), start=1):
            sweep, dim, score = rows.iloc[0, :3]
            yield gallery.add(
                _figure(rows),
                f"effects-{number}" if len(parts) > 1 else "effects",
                f"The sweep {sweep}{naming(dim, ', n = {}')}. An effect is what a value adds to "
                f"the mean {score}, and an interaction what two values add beyond their effects. "
                "The other figures show only the five best combinations and the worst.",
            )

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if len(self.table):
            yield Fold("Effects and interactions", [grid(self.table)])

    def _parts(self) -> list[Table]:
        """Return the rows of each sweep and dimension, on the first of the areas."""
        rows = self.table[self.table["score"] == next(iter(self.comparison.areas), "")]
        return [own for _, own in rows.groupby(["sweep", "dim"], sort=False)]


def _rows(members: Sequence[SolverData], estimates: Sequence[Estimate]) -> Iterator[Row]:
    """Yield the effects and then the interactions.

    One is "clear" if it stays significant after allowing for the number of its kind.
    """
    for order in (1, 2):
        terms = list(_terms(values_of(members), order))
        effects = [weighted_sum(estimates, _contrast(members, term)) for term in terms]
        for term, effect, stands_out in zip(terms, effects, _stand_out(effects), strict=True):
            lead = lead_columns(effect, members[0].suite)
            is_clear = stands_out and lead["low"] * lead["high"] > 0
            named = dict(zip(_TERM_COLUMNS, sum(term, ()), strict=False))
            yield named | lead | {"effect": effect.value, "clear": is_clear}


def _terms(values: Mapping[str, Sequence[object]], order: int) -> Iterator[_Term]:
    for options in combinations(values, order):
        yield from product(*([(option, value) for value in values[option]] for option in options))


def _contrast(members: Sequence[SolverData], term: _Term) -> Array:
    """Return the weight of each solver's score in an effect or an interaction."""
    weights = np.full(len(members), 1 / len(members))
    for option, value in term:
        has_it = np.array([data.swept[option] == value for data in members])
        weights = weights * (has_it / has_it.mean() - 1)
    return weights


def _stand_out(effects: Sequence[Estimate]) -> list[bool]:
    """Return whether each effect is significant, allowing for multiple comparisons.

    The threshold comes from the bootstrap of the largest effect, with each effect measured in its
    own standard deviations.
    """
    if not effects:
        return []
    values = np.array([effect.value for effect in effects])
    swings = np.array([effect.draws for effect in effects]) - values[:, None]
    deviations = np.maximum(swings.std(axis=1), 1e-12)
    limit = np.quantile(np.abs(swings / deviations[:, None]).max(axis=0), 0.95)
    return list((np.abs(values) > limit * deviations).tolist())


def _figure(rows: Table) -> Figure:
    """Draw the effects for one sweep, dimension and score, in panels that share a scale."""
    is_pair = rows["other option"].notna()
    mains = [own for _, own in rows[~is_pair].groupby("option", sort=False)]
    pairs = [own for _, own in rows[is_pair].groupby(["option", "other option"], sort=False)]
    columns = min(max(len(mains), len(pairs)), _MOST_COLUMNS)
    panels = in_rows(mains, columns) + in_rows(pairs, columns)
    reach = 1.1 * np.nanmax(np.abs(rows[["effect", "low", "high"]].to_numpy(float))) or 1.0
    figure = Figure(figsize=(2.7 * columns + 0.5, 2.2 * len(panels)), layout="constrained")
    cells = figure.add_gridspec(len(panels), columns)
    for r, row in enumerate(panels):
        for c, own in enumerate(row):
            _draw(ax := figure.add_subplot(cells[r, c]), own)
            kind = "interaction" if own["other option"].notna().any() else "effect"
            ax.set(ylim=(-reach, reach), ylabel="" if c else f"{kind}, in {rows['score'].iloc[0]}")
    return figure


def _draw(ax: Axes, rows: Table) -> None:
    values, other = list(dict.fromkeys(rows["value"])), rows["other option"].iloc[0]
    curves = list(rows.groupby("other value", sort=False, dropna=False))
    ax.axhline(0, color="#555555", linewidth=0.6)
    for turn, (value, own) in enumerate(curves):
        x = np.arange(len(own)) + 0.1 * (turn - (len(curves) - 1) / 2)
        colour, marker = _COLOURS[turn % len(_COLOURS)], _MARKERS[turn % len(_MARKERS)]
        ax.vlines(x, own["low"], own["high"], color=colour, linewidth=1.2)
        ax.plot(x, own["effect"], marker=marker, ms=4, c=colour, lw=0.6, label=_text(value))
    ax.set_xticks(range(len(values)), map(_text, values))
    ax.set(xlim=(-0.5, len(values) - 0.5), xlabel=readable(rows["option"].iloc[0]))
    if isinstance(other, str):
        compact = {"ncols": 3, "fontsize": 7, "columnspacing": 1, "handlelength": 1}
        ax.legend(title=readable(other), frameon=False, loc="upper center", **compact)


def _text(value: object) -> str:
    return shortened(
        readable(f"{value:g}" if isinstance(value, float) else str(value)), _LONGEST_VALUE
    )
