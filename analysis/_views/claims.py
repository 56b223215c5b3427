"""The verdicts on the paper's statements. They span studies, so they are on the index page."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._drawing.gallery import Gallery
from .._drawing.grids import Grid, grid
from .._scoring.claims import MARGIN, STATEMENTS
from .._scoring.summary import PUBLISHED_MARK, footnotes, side_by_side
from .._scoring.tables import Table
from .._scoring.verdicts import (
    ALGORITHM_1,
    AUTHORS_RULE,
    CONTRADICTED,
    NOT_RUN,
    REPRODUCED,
    RULE_TITLES,
    UNDECIDED,
)
from . import Block, Fold

# In inches. A preliminary report's stamp gets a line of its own, above the column heads.
_WIDTH, _HEIGHT, _STAMP_HEIGHT = 10.6, 7.4, 0.2
_LOOKS = {AUTHORS_RULE: ("#0072B2", "o", -0.17), ALGORITHM_1: ("#E69F00", "s", 0.17)}
_VERDICT_LOOKS: dict[str, Any] = {
    REPRODUCED: {"weight": "bold"},
    CONTRADICTED: {"weight": "bold", "color": "#B34700"},
    NOT_RUN: {"color": "#888888"},
    UNDECIDED: {"color": "#888888"},
}
_COLUMNS = {"judged for n": 1.03, "authors' rule": 1.25, "Algorithm 1": 1.53}  # in plot widths
_NOTE = (
    "Bars are 95% intervals. A green band marks a statement that solvers are alike: its bar "
    f"should lie within ±{MARGIN}."
)
_CRITERIA = (
    "Each statement is one contrast of scores, with its paired 95% bootstrap interval. It is "
    f"reproduced if the interval is above 0, or within ±{MARGIN} where solvers are said to be "
    "alike, and contradicted if it is wholly outside that. Otherwise the estimate has the same "
    "direction as the paper's, or leans against it. A(a, b) is the mean of the ERTD over log "
    f"budgets from a times n to b times n. {PUBLISHED_MARK} marks a rival that is read from "
    "published figures; it is given the noise that our solvers have on as many runs."
)
_MARKS = {REPRODUCED: "holds", CONTRADICTED: "fails"}
_SHOWN = ["statement", "rule", "verdict", "difference", "low", "high", "needs", "check"]


def claim_blocks(table: Table, gallery: Gallery) -> list[Block]:
    caption = "The paper's statements, under both rules."
    return [
        gallery.add(_forest_plot(table, gallery), "claims", caption),
        _CRITERIA,
        Fold("The verdicts as a table", [_marked(side_by_side(table)), *footnotes(table)]),
        Fold("Every contrast", [_marked(table.replace({"rule": RULE_TITLES})[_SHOWN])]),
    ]


def _marked(table: Table) -> Grid:
    plain = grid(table)
    rows = [[cell._replace(mark=_MARKS.get(cell.text, "")) for cell in row] for row in plain.rows]
    return Grid(plain.head, [rows])


def _forest_plot(table: Table, gallery: Gallery) -> Figure:
    height = _HEIGHT + (_STAMP_HEIGHT if gallery.stamp else 0.0)
    figure, scale = Figure(figsize=(_WIDTH, height)), _HEIGHT / height
    ax = figure.add_axes((0.365, 0.095 * scale, 0.35, 0.865 * scale))
    _draw_contrasts(ax, table)
    _write_verdicts(ax, side_by_side(table))
    figure.text(0.01, 0.008, "   ".join([_NOTE, *footnotes(table)]), size=6.5, color="#444444")
    return figure


def _draw_contrasts(ax: Axes, table: Table) -> None:
    for row, statement in enumerate(STATEMENTS):
        if statement.claim % 2:
            ax.axhspan(row - 0.5, row + 0.5, color="#F4F4F4", linewidth=0, zorder=0)
        if statement.shape == "level":
            ax.fill_between([-MARGIN, MARGIN], row - 0.45, row + 0.45, color="#CDE8DD", zorder=0.5)
    ax.axvline(0, color="#555555", linewidth=0.8)
    for rule, (colour, marker, shift) in _LOOKS.items():
        rows = table[table["rule"] == rule]
        heights = [row + shift for row in range(len(rows))]
        ax.hlines(heights, rows["low"], rows["high"], color=colour, linewidth=1.3)
        ax.plot(rows["difference"], heights, marker, c=colour, ms=3.5, label=RULE_TITLES[rule])
    ax.set(ylim=(len(STATEMENTS) - 0.5, -0.5), yticks=[])
    ax.set_xlabel("contrast, as a share of the targets; right of 0 agrees with the paper")
    ax.spines["left"].set_visible(False)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 0.995), ncols=2, frameon=False)


def _write_verdicts(ax: Axes, verdicts: Table) -> None:
    def write(x: float, y: float, text: str, **look: Any) -> None:
        ax.text(x, y, text, transform=ax.get_yaxis_transform(), va="center", **look)

    for title, x in _COLUMNS.items():
        write(x, -1.0, title, color="#444444", size=7.5)
    for y, (_, row) in enumerate(verdicts.iterrows()):
        write(-1.02, y, row[""])
        write(-0.94, y, row["statement"])
        for title, x in _COLUMNS.items():
            write(x, y, row[title], **_VERDICT_LOOKS.get(row[title], {}))
