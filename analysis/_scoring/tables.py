"""Tables of scores, and writing them as text, CSV and LaTeX."""

import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._reading.data import BEST09, SolverData
from .scores import estimate, scores_of

Table = Any  # a pandas DataFrame

_LATEX = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "±": r"$\pm$",
}  # fmt: skip


def score_table(
    solvers: Sequence[SolverData], dimensions: Iterable[int], functions: Sequence[int] = ()
) -> Table:
    """A row for each dimension and solver; each score comes with its 95% interval."""
    suite = solvers[0].suite
    rows, scores, functions = [], scores_of(suite), functions or suite.functions
    for dimension in dimensions:
        for data in (data for data in solvers if dimension in data.dimensions):
            runs = sum(len(cell.instances) for cell in data.cells_of(dimension, functions).values())
            missing = len(data.missing(dimension, functions))
            if not runs + missing:
                continue
            row: dict[str, Any] = {"dim": dimension, "solver": data.name}
            row |= {"runs": 0 if data.name == BEST09 else runs, "missing": missing}
            found = {name: estimate(data, dimension, s, functions) for name, s in scores.items()}
            row |= {name: each.value if each else math.nan for name, each in found.items()}
            timed = runs and functions == suite.functions and dimension in data.cpu_seconds
            row["cpu_s_per_run"] = data.cpu_seconds[dimension] / runs if timed else math.nan
            for name, each in found.items():
                row[f"{name} low"], row[f"{name} high"] = each.interval if each else (math.nan,) * 2
            rows.append(row)
    return pd.DataFrame(rows)


def split_table(solvers: Sequence[SolverData], dimensions: Sequence[int], by: str) -> Table:
    """The score tables of each "group" or each "function", one under another."""
    suite = solvers[0].suite
    parts: dict[Any, tuple[int, ...]] = {function: (function,) for function in suite.functions}
    if by == "group":
        parts = {
            group.title: group.functions for key, group in suite.groups.items() if key != "all"
        }
    tables = {key: score_table(solvers, dimensions, functions) for key, functions in parts.items()}
    table = pd.concat({key: t for key, t in tables.items() if len(t)}, names=[by])
    return table.reset_index(level=0).drop(columns="cpu_s_per_run").reset_index(drop=True)


def lead_table(solvers: Sequence[SolverData], dimensions: Iterable[int]) -> Table:
    """Who is first on each score and by how much, on the problems that the contenders share."""
    rows = []
    for dimension in dimensions:
        ran = {data.name: data.problems(dimension) for data in solvers if data.name != BEST09}
        own = [ran[data.name] for data in solvers if data.study and ran[data.name]]
        usual = max(own or ran.values(), key=len)
        contenders = [name for name in ran if len(ran[name] & usual) >= 0.75 * len(usual)]
        shared = usual.intersection(*(ran[name] for name in contenders))
        peers = [data.restricted(shared) for data in solvers if data.name in contenders]
        others = ", ".join(name for name in ran if ran[name] and name not in contenders)
        for name, score in scores_of(solvers[0].suite).items():
            found = [(e, data.name) for data in peers if (e := estimate(data, dimension, score))]
            if len(found) > 1:
                (best, first), (next_best, second) = sorted(found, key=lambda p: -p[0].value)[:2]
                lead = best - next_best
                rows.append((dimension, name, first, second, lead.value, *lead.interval, others))
    columns = ["dim", "score", "first", "second", "lead", "low", "high", "on other problems"]
    return pd.DataFrame(rows, columns=columns)


def score_columns(table: Table) -> list[str]:
    return [column for column in table if f"{column} low" in table]


def for_reading(table: Table, intervals: bool = True) -> Table:
    """Text in place of numbers, each score with the half-width of its interval."""
    shown = table.drop(columns=[c for c in table if c.endswith((" low", " high"))])
    shown = shown.drop(
        columns=[c for c in shown if c in score_columns(table) and table[c].isna().all()]
    )
    for column in shown:
        if table[column].dtype.kind == "f":
            shown[column] = [_number(value) for value in table[column]]
        if intervals and column in score_columns(table):
            halves = (table[f"{column} high"] - table[f"{column} low"]) / 2
            shown[column] += ["" if math.isnan(half) else f" ±{half:.3f}" for half in halves]
    if "runs" in shown:
        shown["runs"] = ["" if s == BEST09 else r for s, r in table[["solver", "runs"]].values]
    if "missing" in shown and not table["missing"].any():
        shown = shown.drop(columns="missing")
    return shown.rename(columns={"dim": "n", "cpu_s_per_run": "CPU s/run"}).astype(str)


def as_text(table: Table) -> str:
    printable = for_reading(table, intervals=False).map(lambda t: re.sub(r"[\0-\x1f\x7f]", "?", t))
    return str(printable.to_string(index=False))


def write_csv(table: Table, path: Path) -> None:
    def inert(value: Any) -> Any:
        """A spreadsheet would run text that starts like a formula."""
        is_formula = isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r"))
        return f"'{value}" if is_formula else value

    table.map(inert).to_csv(path, index=False, float_format="%.4f")


def write_latex(table: Table, path: Path) -> None:
    shown = for_reading(table)
    rows = [
        " & ".join("".join(_LATEX.get(char, char) for char in cell) for cell in row) + r" \\"
        for row in (shown.columns, *shown.values)
    ]
    columns = "".join(
        "l" if table.dtypes.get(c, table.dtypes["dim"]).kind == "O" else "r" for c in shown
    )
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\hline", rows[0], r"\hline", *rows[1:]]
    path.write_text("\n".join([*lines, r"\hline", r"\end{tabular}", ""]), encoding="utf-8")


def _number(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.3f}"
