"""The best value against the evaluations, as the median and the quartiles of a solver's runs."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from .._reading.data import BEST09, SolverData
from .._scoring.runs import convergence
from .._suites.listed import ListedSuite
from .._suites.suite import Array, Suite
from .files import Gallery
from .labels import short_labels
from .multiples import function_title, small_multiples
from .panels import Panel
from .style import Style, add_legend

_MOST_POINTS = 500
_LEAST_GAP = 1e-8  # COCO's final target, beyond which its logs hold no detail
_DECADES_FOR_LOGS = 2
_MOST_BANDS = 8  # more would hide the curves


def save_convergence(whole: Panel, looks: Mapping[str, Style], gallery: Gallery, stem: str) -> None:
    solvers, suite = [data for data in whole.drawn() if data.name != BEST09], whole.solvers[0].suite
    titles = [function_title(suite, function) for function in whole.functions]
    labels = {name: text for name, text in whole.labels().items() if name != BEST09}
    axis_labels, shares_x = (solvers[0].unit, _y_label(suite)), not isinstance(suite, ListedSuite)
    panels = small_multiples(
        titles, labels, looks, axis_labels, shares_x=shares_x, has_markers=False
    )
    with panels as (figure, axes):
        for ax, function in zip(axes, whole.functions, strict=True):
            _draw(ax, solvers, (whole.dimension, function), whole.budget, looks)
            ax.xaxis.set_major_locator(MaxNLocator(3, integer=True))
            if ax.get_yscale() == "log":  # use plain tick labels, since mathtext is slow
                ax.yaxis.set(major_locator=LogLocator(numticks=5), minor_locator=NullLocator())
                ax.yaxis.set_major_formatter(FuncFormatter(lambda y, _: f"1e{np.log10(y):.0f}"))
            else:
                ax.yaxis.set_major_locator(MaxNLocator(4))
        gallery.save(figure, stem, dpi=110, as_pdf=False)


def draw_convergence(
    ax: Axes,
    solvers: Sequence[SolverData],
    key: tuple[int, int],
    budget: float,
    looks: Mapping[str, Style],
) -> None:
    """Draw the convergence curves of one function on the caller's Axes, with a legend."""
    suite = solvers[0].suite
    add_legend(ax, _draw(ax, solvers, key, budget, looks))
    ax.set(xlabel=solvers[0].unit, ylabel=_y_label(suite))
    ax.set_title(f"{function_title(suite, key[1])}, n = {suite.variables(*key)}", parse_math=False)


def _y_label(suite: Suite) -> str:
    return "best value" if isinstance(suite, ListedSuite) else "best gap to the optimum"


def _draw(
    ax: Axes,
    solvers: Sequence[SolverData],
    key: tuple[int, int],
    budget: float,
    looks: Mapping[str, Style],
) -> list[Line2D]:
    suite, lines, values = solvers[0].suite, [], []
    solvers, variables = (
        [data for data in solvers if data.trajectories(*key)],
        suite.variables(*key),
    )
    labels = short_labels(data.label for data in solvers)
    for data in solvers:
        last = max(int(min(budget, data.budgets[key[0]]) * variables), 1)
        evaluations = np.unique(np.linspace(1, last, min(last, _MOST_POINTS)).round())
        quartiles, look = convergence(data, key, evaluations), looks[data.name]
        if not isinstance(suite, ListedSuite):
            quartiles = np.maximum(quartiles, _LEAST_GAP)
        lines += ax.plot(
            evaluations,
            quartiles[1],
            label=labels[data.label],
            drawstyle="steps-post",
            **look.line(),
        )
        if len(solvers) <= _MOST_BANDS:
            ax.fill_between(
                evaluations,
                quartiles[0],
                quartiles[2],
                step="post",
                color=look.colour,
                alpha=0.13,
                linewidth=0,
            )
        values.append(quartiles.ravel())
    if _suit_logs(np.concatenate(values)):
        ax.set_yscale("log")
    ax.set_xlim(0, budget * variables)
    ax.grid(color="#EBEBEB", linewidth=0.5)
    ax.set_axisbelow(True)
    return lines


def _suit_logs(values: Array) -> bool:
    """Return whether the values are positive and spread widely enough for a log scale.

    Values of exactly 0 are ignored, and lie below the panel on such a scale.
    """
    values = values[np.isfinite(values) & (values != 0)]
    return bool(
        len(values) and values.min() > 0 and values.max() > 10**_DECADES_FOR_LOGS * values.min()
    )
