"""Tables as text, CSV and LaTeX."""

import math
import re
import unicodedata
from pathlib import Path
from typing import Any

from .._reading.data import BEST09
from .._scoring.tables import OVER_FUNCTIONS, Table

_LATEX = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "±": r"$\pm$",
}  # fmt: skip
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon phi chi psi omega"
)
_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"
_LATEX |= {
    chr(first + i): f"$\\{name}$" if len(name) > 1 else name
    for first, names in ((0x3B1, _GREEK), (0x391, _CAPITALS))
    for i, name in enumerate(names.split())
} | {"\N{MICRO SIGN}": r"$\mu$", "\N{EN DASH}": "--"}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_IN_FULL = ("best", "median", "worst", "best point", "target", "friedman p", "value", "other value")


def score_columns(table: Table) -> list[str]:
    return [column for column in table.columns if f"{column} low" in table]


def for_reading(table: Table, intervals: bool = True) -> Table:
    """Format a table as strings, with each score's interval beside it if `intervals` is true."""
    shown = table.drop(columns=[c for c in table.columns if c.endswith((" low", " high"))])
    shown = shown.drop(
        columns=[c for c in shown if c in score_columns(table) and table[c].isna().all()]
    )
    for column in shown:
        if table[column].dtype.kind == "f":
            shown[column] = [_number(value) for value in table[column]]
        if intervals and column in score_columns(table):
            ends = table[[column, f"{column} low", f"{column} high"]].values
            shown[column] += [_reach(*row) for row in ends]
    if "runs" in shown and "solver" in shown:
        shown["runs"] = ["" if s == BEST09 else r for s, r in table[["solver", "runs"]].values]
    shown = shown.drop(
        columns=[c for c in ("missing", "failed") if c in shown and not table[c].any()]
    )
    if "runs" in shown and "problems" in shown and table["runs"].equals(table["problems"]):
        shown = shown.drop(columns="runs")
    if OVER_FUNCTIONS[0] in shown and table["low"].equals(table[OVER_FUNCTIONS[0]]):
        shown = shown.drop(columns=list(OVER_FUNCTIONS))
    if "cpu_s_per_run" in shown:
        shown["cpu_s_per_run"] = shown.pop("cpu_s_per_run")
    return shown.rename(columns={"dim": "n", "cpu_s_per_run": "CPU s/run"}).astype(str)


def by_target(running_times: Table) -> Table:
    """Pivot a table of expected running times, so that each target has a column."""
    keys = [c for c in ("solver", "function", "dim", "problem") if c in running_times]
    times = running_times.assign(ert=running_times["ert"].replace(math.inf, math.nan).round())
    wide = times.set_index([*keys, "target"])["ert"].unstack(sort=False)
    return wide.rename(columns="{:g}".format).reset_index()


def by_function(table: Table) -> Table:
    """Format a table as strings, sorted so that the rows of each function are together."""
    table = table.sort_values(
        ["dim", "function"] if "problem" not in table else "function", kind="stable"
    )
    names = (
        "f" + table["function"].astype(str) + (" " + table["problem"] if "problem" in table else "")
    )
    shown = table.drop(columns=["function", "dim", "problem"], errors="ignore").map(_value)
    shown.insert(0, "function", names + ", n = " + table["dim"].astype(str))
    return shown


def _value(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_value, value))
    if value is None or isinstance(value, float):
        return "" if value is None or math.isnan(value) else f"{value:.6g}"
    return str(value)


def as_text(table: Table) -> str:
    printable = for_reading(table, intervals=False).map(lambda t: re.sub(r"[\0-\x1f\x7f]", "?", t))
    return str(printable.to_string(index=False))


def write_csv(table: Table, path: Path) -> None:
    def inert(value: Any) -> Any:
        """Put a quote before text that a spreadsheet would otherwise run as a formula."""
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
        return f"'{value}" if is_formula else value

    def in_full(value: Any) -> Any:
        """Write a value or a point with all its digits, since four decimals suit only scores."""
        if isinstance(value, tuple):
            return f"[{', '.join(map(repr, value))}]"
        return repr(value) if isinstance(value, float) and not math.isnan(value) else value

    texts = {c: table[c].map(inert) for c in table.columns if table[c].dtype.kind == "O"}
    table = table.assign(**texts)
    table = table.assign(
        **{
            c: table[c].astype(object).map(in_full)
            for c in _IN_FULL
            if c in table and "lead" not in table
        }
    )
    table.to_csv(path, index=False, float_format="%.4f")


def write_latex(table: Table, path: Path) -> list[str]:
    """Write the table as LaTeX, and return the cells with characters that plain LaTeX lacks.

    The file shows such characters as their code points.
    """
    shown = for_reading(table)
    rows = [" & ".join(map(_latex, row)) + r" \\" for row in (shown.columns, *shown.values)]
    columns = "".join(
        "l" if table.dtypes.get(c, table.dtypes["dim"]).kind == "O" else "r" for c in shown
    )
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", rows[0], r"\hline", *rows[1:]]
    path.write_text("\n".join([*lines, r"\hline", r"\end{tabular}", ""]), encoding="utf-8")
    return [cell for cell in dict.fromkeys(shown.values.flat) if "{U+" in _latex(cell)]


def _latex(text: str) -> str:
    def spelt(char: str) -> str:
        letter, *marks = list(unicodedata.normalize("NFD", char))
        if char in _LATEX or " " <= char <= "~":
            return _LATEX.get(char, char)
        if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
        return f"{{U+{ord(char):04X}}}"

    return "".join(map(spelt, unicodedata.normalize("NFC", text)))


def _reach(value: float, low: float, high: float) -> str:
    """Format an interval as ± half its width, or as both ends if it is lopsided."""
    if math.isnan(low):
        return ""
    is_lopsided = abs((high - value) - (value - low)) > max(0.3 * (high - low), 0.01)
    return f" ({low:.2f} to {high:.2f})" if is_lopsided else f" ±{(high - low) / 2:.3f}"


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.3f}"
