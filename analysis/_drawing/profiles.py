"""Dolan and Moré's performance profiles."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from .._reading.data import SolverData
from .._scoring.runs import performance_ratios
from .._scoring.tables import contenders
from .._suites.listed import POOLED
from .files import Gallery
from .labels import short_labels
from .multiples import small_multiples
from .style import Style, add_legend

_X_LABEL, _Y_LABEL = "{}, over those of the fastest solver", "share solved"


def save_profiles(
    solvers: Sequence[SolverData], looks: Mapping[str, Style], gallery: Gallery, stem: str
) -> None:
    solvers, targets = contenders(solvers, POOLED), solvers[0].suite.usual_targets
    short, titles = short_labels(d.label for d in solvers), [f"tau = {tau:g}" for tau in targets]
    labels = {data.name: short[data.label] for data in solvers}
    axis_labels = _X_LABEL.format(solvers[0].unit), _Y_LABEL
    with small_multiples(titles, labels, looks, axis_labels, shares_x=False) as (figure, axes):
        for ax, target in zip(axes, targets, strict=True):
            _draw(ax, solvers, POOLED, target, looks)
        gallery.save(figure, stem)


def draw_profile(
    ax: Axes,
    solvers: Sequence[SolverData],
    dimension: int,
    target: float,
    looks: Mapping[str, Style],
) -> None:
    """Draw the performance profiles for one target on the caller's Axes, with a legend."""
    add_legend(ax, _draw(ax, contenders(solvers, dimension), dimension, target, looks))
    ax.set(xlabel=_X_LABEL.format(solvers[0].unit), ylabel=f"{_Y_LABEL} to {target:g}")


def _draw(
    ax: Axes,
    solvers: Sequence[SolverData],
    dimension: int,
    target: float,
    looks: Mapping[str, Style],
) -> list[Line2D]:
    ratios, lines = performance_ratios(solvers, dimension, target), []
    last, labels = (
        1.2 * ratios[np.isfinite(ratios)].max(initial=2.0),
        short_labels(d.label for d in solvers),
    )
    for data, own in zip(solvers, ratios, strict=True):
        steps = np.unique([1.0, *own[np.isfinite(own)], last])
        shares = np.searchsorted(np.sort(own), steps, side="right") / max(len(own), 1)
        lines += ax.plot(
            steps,
            shares,
            drawstyle="steps-post",
            label=labels[data.label],
            **looks[data.name].line(),
        )
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlim=(1, last), ylim=(0, 1.01))
    ax.grid(color="#EBEBEB", linewidth=0.5)
    return lines
