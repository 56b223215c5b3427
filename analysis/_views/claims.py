"""The verdicts on the paper's statements. They span studies, so they open the page."""

from typing import Any
from urllib.parse import urlencode

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._drawing.grids import Entry, Grid
from .._scoring.claims import MARGIN, STATEMENTS, Statement
from .._scoring.collection import Collection
from .._scoring.tables import in_words
from .._scoring.verdicts import (
    ALGORITHM_1,
    AUTHORS_RULE,
    CONTRADICTED,
    LEANS_AGAINST,
    LEAST_EARLY_INSTANCES,
    NOT_RUN,
    PUBLISHED_CURVES,
    PUBLISHED_RUNS,
    REPRODUCED,
    RULE_TITLES,
    SAME_DIRECTION,
    UNDECIDED,
    name_under,
)
from . import Block, Fold, Gallery, Table, grid

PUBLISHED_MARK = "\N{DAGGER}"
_MARKS = {
    PUBLISHED_CURVES: (PUBLISHED_MARK, "The rival is read from published figures."),
    PUBLISHED_RUNS: ("\N{DOUBLE DAGGER}", "The rival's runs are our published ones."),
}
_HEADLINES = ("7a", "1", "4", "8a", "9b", "10b")  # the paper's main findings, by importance
_MOST_QUOTED = 3
_RULES = {
    AUTHORS_RULE: "the rule of the authors' code, which most likely drew the paper's figures",
    ALGORITHM_1: "Algorithm 1 as the paper prints it",
}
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
_CLASSES = {REPRODUCED: "holds", CONTRADICTED: "fails"}
_SHOWN = ["statement", "rule", "verdict", "difference", "low", "high", "needs", "check"]


def claim_blocks(collection: Collection, gallery: Gallery) -> list[Block]:
    table, caption = _by_seed(collection)[0], "The paper's statements, under both rules."
    studies = {each.name for each in collection.comparisons}
    verdicts = _marked(side_by_side(table))
    rows = [
        [
            *row[:-2],
            *(
                _linked(entry, statement, rule, table, studies)
                for entry, rule in zip(row[-2:], RULE_TITLES, strict=True)
            ),
        ]
        for row, statement in zip(verdicts.rows, STATEMENTS, strict=True)
    ]
    return [
        "Choose a verdict to see the runs behind it.",
        Grid(verdicts.head, [rows]),
        *footnotes(table),
        gallery.add(_forest_plot(table, gallery), "claims", caption),
        _CRITERIA,
        Fold("Every contrast", [_marked(table.replace({"rule": RULE_TITLES})[_SHOWN])]),
    ]


def evidence_of(collection: Collection) -> dict[str, str]:
    """Return what the page says above the runs behind each verdict."""
    judged = (table[table["verdict"] != NOT_RUN] for table in _by_seed(collection)[:1])
    return {
        f"{row['statement']} {row['rule']}": (
            f'Statement {row["statement"]}, "{row["text"]}": {row["verdict"]}. Its contrast is '
            f"{row['check']}, for n = {row['dimensions'].replace(' ', ', ')}. That comes to "
            f"{row['difference']:+.3f}, with the 95% interval "
            f"{row['low']:+.3f} to {row['high']:+.3f}."
        ).replace(", with the 95% interval +nan to +nan", "")
        for table in judged
        for row in table.to_dict("records")
    }


def verdict_of(collection: Collection) -> list[str]:
    """Return the verdict on the paper's claims as sentences, or none if they are not judged."""
    if not (tables := _by_seed(collection)):
        return []
    if extent := collection.options.preliminary:
        return _preliminary_sentences(tables[0], extent)
    others = [
        f"With seed {table['seed'].iloc[0]}, under the {RULE_TITLES[AUTHORS_RULE]}, {_tally(rows)}."
        for table in tables[1:]
        if len(rows := table[(table["rule"] == AUTHORS_RULE) & (table["verdict"] != NOT_RUN)])
    ]
    first, *rest = sentences(tables[0])
    return [first, *others, *rest]


def _by_seed(collection: Collection) -> list[Table]:
    if (table := collection.claims) is None:
        return []
    return [rows for _, rows in table.groupby("seed")] if "seed" in table else [table]


def _linked(
    entry: Entry, statement: Statement, rule: str, table: Table, studies: set[str]
) -> Entry:
    """Link a verdict to the page's view of its solvers, functions and budget."""
    study, gap = statement.study + ("" if rule == ALGORITHM_1 else f"-{rule}"), statement.gap
    if entry.text == NOT_RUN or not studies & {study, statement.study}:
        return entry
    row = table[(table["statement"] == statement.key) & (table["rule"] == rule)].iloc[0]
    keys = {
        "study": study if study in studies else statement.study,
        "claim": f"{statement.key} {rule}",
        "solver": [name_under(rule, name) for name in statement.solvers],
        "focus": name_under(rule, gap.ahead[0]),
        "dim": row["dimensions"].split()[-1],
        "group": gap.groups[0],
        "budget": f"{gap.score.budget:g}",
        "targets": gap.score.kind if gap.score.kind == "standard" else "paper",
    }
    return entry._replace(link=f"#{urlencode(keys, doseq=True)}")


def sentences(table: Table) -> list[str]:
    """Return sentences on what was reproduced, what was not, and what the rule changes."""
    judged = table[table["verdict"] != NOT_RUN]
    by_rule = {rule: rows for rule in RULE_TITLES if len(rows := judged[judged["rule"] == rule])}
    if not by_rule:
        return ["None of the paper's statements can be judged on these runs; `make bench` can."]
    (rule, first), *others = by_rule.items()
    lines = [f"Under {_RULES[rule]}, {_tally(first)}."]
    reproduced = first[first["verdict"] == REPRODUCED].set_index("statement", drop=False)
    keys = dict.fromkeys(k for k in (*_HEADLINES, *reproduced.index) if k in reproduced.index)
    if keys:
        lines.append(f"Among those reproduced: {_quoted(reproduced.loc[[*keys][:_MOST_QUOTED]])}.")
    contradicted = first[first["verdict"] == CONTRADICTED]
    lines.append(
        f"Contradicted: {_quoted(contradicted)}." if len(contradicted) else "None is contradicted."
    )
    if others:
        lines.append(_what_the_rule_changes(first, others[0][1]))
    else:
        (absent,) = RULE_TITLES.keys() - by_rule.keys()
        lines.append(
            f"The rule can change a verdict, and there are no runs under {_RULES[absent]}."
        )
    return [*lines, _scope(table, first, rule)]


def _preliminary_sentences(table: Table, extent: str) -> list[str]:
    """Return sentences on the verdicts so far. `extent` says which problems have been run."""
    lines = [f"This report is preliminary: it rests on {extent}."]
    judged = table[table["low"].notna()]
    if not len(judged):
        return [
            *lines,
            f"It gives no verdict, as that takes {LEAST_EARLY_INSTANCES} instances or more. "
            "Small differences between the curves may be chance.",
        ]
    for rule, rows in judged.groupby("rule", sort=False):
        counts = rows["verdict"].value_counts()
        lines.append(
            f"So far, under {_RULES[str(rule)]}, {counts.get(REPRODUCED, 0)} of {len(rows)} "
            f"statements are reproduced, {counts.get(CONTRADICTED, 0)} are contradicted and "
            f"{counts.get(UNDECIDED, 0)} are undecided."
        )
    rule = AUTHORS_RULE if AUTHORS_RULE in set(judged["rule"]) else judged["rule"].iloc[0]
    return [*lines, _scope(table, judged, rule)]


def footnotes(table: Table) -> list[str]:
    """Return the footnotes that explain the marks in the table of `side_by_side`."""
    return [" ".join(note) for source, note in _MARKS.items() if source in set(table["source"])]


def _tally(judged: Table) -> str:
    counts = judged["verdict"].value_counts()
    return (
        f"{counts.get(REPRODUCED, 0)} of {len(judged)} statements are reproduced and "
        f"{counts.get(CONTRADICTED, 0)} contradicted; within noise, "
        f"{counts.get(SAME_DIRECTION, 0)} lean the paper's way and "
        f"{counts.get(LEANS_AGAINST, 0)} against it"
    )


def side_by_side(table: Table) -> Table:
    """Return a table with a row for each statement, and its verdict under each rule."""
    rows = []
    for key, both in table.groupby("statement", sort=False):
        mark = "".join(
            f" {_MARKS[source][0]}" for source in _MARKS if source in set(both["source"])
        )
        dimensions = max(both["dimensions"], key=len).replace(" ", ", ")
        row = {"": key, "statement": both["text"].iloc[0] + mark, "judged for n": dimensions}
        rows.append(row | {RULE_TITLES[str(r.rule)]: r.verdict for r in both.itertuples()})
    return pd.DataFrame(rows)


def _what_the_rule_changes(authors: Table, printed: Table) -> str:
    pairs = printed.merge(authors[["statement", "verdict"]], on="statement", suffixes=("", " was"))
    counts = f"Under {_RULES[ALGORITHM_1]}, {_tally(printed)}."
    if (pairs["verdict"] == pairs["verdict was"]).all():
        return f"The rule changes no verdict here. {counts}"
    lost = pairs[(pairs["verdict"] == CONTRADICTED) & (pairs["verdict was"] != CONTRADICTED)]
    only = f" Contradicted only there: {_quoted(lost)}." if len(lost) else ""
    return f"The rule matters. {counts}{only}"


def _scope(table: Table, judged: Table, rule: str) -> str:
    dimensions = sorted({int(n) for text in judged["dimensions"] for n in text.split()})
    alone = " alone" if len(dimensions) == 1 else ""
    text = f"This is judged on n = {in_words(map(str, dimensions))}{alone}."
    for source, how in (
        (PUBLISHED_RUNS, "NOMAD's runs are our published ones, and were not made again"),
        (PUBLISHED_CURVES, "the rival is read from published figures"),
    ):
        if len(rows := judged[judged["source"] == source]):
            text += f" For {in_words(rows['statement'].unique())}, {how}."
    if len(unrun := table[(table["rule"] == rule) & (table["verdict"] == NOT_RUN)]):
        text += f" Not run: {in_words(unrun['statement'])}."
    return text


def _quoted(rows: Table) -> str:
    return "; ".join(f'"{row.text}" ({row.statement})' for row in rows.itertuples())


def _marked(table: Table) -> Grid:
    plain = grid(table)
    rows = [[cell._replace(mark=_CLASSES.get(cell.text, "")) for cell in row] for row in plain.rows]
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
