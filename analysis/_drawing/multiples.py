"""Many small panels under one legend."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from trego._records.suite import SuiteSpec

from .labels import readable, shortened, width_of
from .style import RC, Style, add_legend

_CHARACTER_WIDTH = 0.064  # in inches
# A title with more characters than the first number shrinks; beyond the second it is shortened.
_TITLE_ROOM, _LONGEST_TITLE = 26, 30


def function_title(suite: SuiteSpec, function: int) -> str:
    return shortened(readable(f"f{function} {suite.functions[function].name}"), _LONGEST_TITLE)


def small_multiples(
    titles: Sequence[str],
    labels: Mapping[str, str],
    looks: Mapping[str, Style],
    axis_labels: tuple[str, str],
    *,
    shares_x: bool = True,
    has_markers: bool = True,
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its grid of Axes, with one panel for each title.

    `labels` maps each solver's name to its text in the legend.
    """
    columns = min(len(titles), 6)
    rows, width = -(-len(titles) // columns), 1.9 * max(columns, 3)
    legend_columns = int(width / (0.8 + _CHARACTER_WIDTH * max(map(width_of, labels.values()))))
    legend_columns = min(max(legend_columns, 1), max(columns, 2))
    legend_rows = -(-len(labels) // legend_columns)
    height = 1.65 * rows + 0.6 + 0.2 * legend_rows
    title_size = RC["axes.titlesize"] * min(1, _TITLE_ROOM / max(map(width_of, titles)))
    figure = Figure(figsize=(width, height))
    figure.subplots_adjust(
        left=0.7 / width,
        right=1 - 0.2 / width,
        bottom=0.5 / height,
        top=1 - (0.4 + 0.2 * legend_rows) / height,
        wspace=0.32,
        hspace=0.3 if shares_x else 0.45,
    )
    grid = figure.add_gridspec(rows, columns)
    axes = [figure.add_subplot(grid[divmod(i, columns)]) for i in range(len(titles))]
    for i, (ax, title) in enumerate(zip(axes, titles, strict=True)):
        ax.set_title(title, y=1.0, size=title_size)
        ax.tick_params(labelbottom=not shares_x or i + columns >= len(titles))
        # Fix the positions of the axis labels, or matplotlib measures every tick to place them.
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_label_coords(0, 0)
    lines = [
        Line2D([], [], label=text, markersize=3.5, **looks[name].line())
        for name, text in labels.items()
    ]
    for line, name in zip(lines, labels, strict=True):
        line.set_marker(looks[name].marker if has_markers else "")
    add_legend(figure, lines, loc="upper center", ncols=legend_columns)
    figure.supxlabel(axis_labels[0], size=8)
    figure.supylabel(axis_labels[1], size=8, x=0.08 / width)
    return figure, axes
