"""Tables as people read them: rounded, with each score's interval beside it and the best marked."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from .._data.solver import BEST09
from .._scoring.tables import COHORT, OVER_FUNCTIONS, Table

_HEADS = {"dim": "n", "cpu_s_per_run": "CPU s/run"}


class Entry(NamedTuple):
    text: str
    interval: str = ""
    mark: str = ""  # "best", or another class of the style sheet
    link: str = ""


class Grid(NamedTuple):
    head: Sequence[str]
    blocks: Sequence[Sequence[Sequence[Entry]]]  # of rows, with a rule between two blocks

    @property
    def rows(self) -> list[Sequence[Entry]]:
        return [row for block in self.blocks for row in block]


def grid(table: Table, intervals: bool = True) -> Grid:
    """Format a table. Rows of one dimension, group or function, if that comes first, are a block.

    A score is a column whose interval has columns too. Its best value in each block is marked.
    """
    scores = [column for column in table if f"{column!s} low" in table]
    columns = [str(column) for column in table if _is_shown(table, str(column))]
    blocks = defaultdict(list)
    for row in table.to_dict("records"):
        first = row[columns[0]] if columns[0] in ("dim", "group", "function") else ""
        blocks[row.get(COHORT), first].append(row)
    formatted = []
    for block in blocks.values():
        solvers = [row for row in block if row.get("runs", 1)]
        best = {
            score: max((round(r[score], 3) for r in solvers if r[score] >= 0), default=None)
            for score in scores
        }
        rows = []
        for row in block:
            entries = {column: Entry(_text(row[column])) for column in columns}
            for score in entries.keys() & scores:
                reach = _reach(row[score], row[f"{score} low"], row[f"{score} high"])
                mark = "best" if round(row[score], 3) == best[score] else ""
                entries[score] = Entry(_text(row[score]), reach if intervals else "", mark)
            if row.get("solver") == BEST09 and "runs" in entries:
                entries["runs"] = Entry("")
            rows.append(list(entries.values()))
        formatted.append(rows)
    return Grid([_HEADS.get(column, column) for column in columns], formatted)


def grid_by_function(table: Table) -> Grid:
    """Format a table of values to six digits, with a block for each function."""
    is_pooled = "problem" in table
    table = table.sort_values("function" if is_pooled else ["dim", "function"], kind="stable")
    names = "f" + table["function"].astype(str) + (" " + table["problem"] if is_pooled else "")
    shown = table.drop(columns=["function", "dim", "problem"], errors="ignore").map(_in_six_digits)
    shown.insert(0, "function", names + ", n = " + table["dim"].astype(str))
    return grid(shown)


def _is_shown(table: Table, column: str) -> bool:
    """Leave out the columns that are empty, or that repeat another."""
    if len(table) and (table[column].isna() | table[column].eq("")).all():
        return False
    if column == "dim":
        return not table[column].eq("all").all()
    if column in ("missing", "failed", "failed calls", "infeasible"):
        return bool(table[column].any())
    if column == "runs" and "problems" in table:
        return not table["runs"].equals(table["problems"])
    if column in OVER_FUNCTIONS:
        return not table["low"].equals(table[OVER_FUNCTIONS[0]])
    return not column.endswith((" low", " high"))


def _text(value: object) -> str:
    if isinstance(value, float):
        is_plain = value == 0 or 5e-4 <= abs(value) < 1e6
        return "" if math.isnan(value) else f"{value:.3f}" if is_plain else f"{value:.3g}"
    return "" if value is None else str(value)


def _in_six_digits(value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_in_six_digits, value))
    return f"{value:.6g}" if isinstance(value, float) and not math.isnan(value) else _text(value)


def _reach(value: float, low: float, high: float) -> str:
    """Format an interval as ± half its width, or as both ends if it is lopsided."""
    if math.isnan(low):
        return ""
    is_lopsided = abs((high - value) - (value - low)) > max(0.3 * (high - low), 0.01)
    return f" ({low:.2f} to {high:.2f})" if is_lopsided else f" ±{(high - low) / 2:.3f}"
