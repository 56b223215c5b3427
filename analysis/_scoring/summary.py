"""The verdicts in plain sentences, and side by side."""

import pandas as pd

from .tables import Table, in_words
from .verdicts import (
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
)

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


def sentences(table: Table) -> list[str]:
    """Return sentences on what was reproduced, what was not, and what the rule changes."""
    judged = table[table["verdict"] != NOT_RUN]
    by_rule = {rule: rows for rule in RULE_TITLES if len(rows := judged[judged["rule"] == rule])}
    if not by_rule:
        return ["None of the paper's statements can be judged on these runs; `make bench` can."]
    (rule, first), *others = by_rule.items()
    lines = [f"Under {_RULES[rule]}, {tally(first)}."]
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


def preliminary_sentences(table: Table, extent: str) -> list[str]:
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


def tally(judged: Table) -> str:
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
    counts = f"Under {_RULES[ALGORITHM_1]}, {tally(printed)}."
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
