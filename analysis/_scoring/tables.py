"""Tables of scores."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import pandas as pd

from .._reading.data import BEST09, SolverData
from .._suites.suite import Suite
from .intervals import Estimate
from .scores import Score, estimate

Table: TypeAlias = pd.DataFrame
OVER_FUNCTIONS = ("low over functions", "high over functions")


def score_table(
    solvers: Sequence[SolverData],
    dimensions: Iterable[int],
    scores: Mapping[str, Score],
    functions: Sequence[int] = (),
) -> Table:
    """Return the scores and their 95% intervals, with a row for each dimension and solver."""
    suite = solvers[0].suite
    rows, functions = [], functions or suite.functions
    for dimension in dimensions:
        for data in (data for data in solvers if dimension in data.dimensions):
            runs = data.runs(dimension, functions)
            missing = len(data.missing(dimension, functions))
            if not runs + missing:
                continue
            row: dict[str, Any] = {"dim": suite.shown_dimension(dimension), "solver": data.name}
            row |= {"runs": 0 if data.name == BEST09 else runs, "missing": missing}
            found = {name: estimate(data, dimension, s, functions) for name, s in scores.items()}
            row |= {name: each.value if each else math.nan for name, each in found.items()}
            timed = runs and functions == suite.functions and dimension in data.cpu_seconds
            row["cpu_s_per_run"] = data.cpu_seconds[dimension] / runs if timed else math.nan
            for name, each in found.items():
                row[f"{name} low"], row[f"{name} high"] = each.interval if each else (math.nan,) * 2
            for name in (name for name in scores if name not in suite.scores):
                # Move extra scores after the usual columns, whose positions programs may rely on.
                row |= {column: row.pop(column) for column in (name, f"{name} low", f"{name} high")}
            rows.append(row | {"failed": len(data.failures(dimension, functions))})
    return pd.DataFrame(rows)


def split_table(
    solvers: Sequence[SolverData], dimensions: Sequence[int], scores: Mapping[str, Score], by: str
) -> Table:
    """Return the score tables of each "group" or each "function", stacked into one table."""
    suite = solvers[0].suite
    parts: dict[Any, tuple[int, ...]] = {function: (function,) for function in suite.functions}
    if by == "group":
        parts = {
            group.title: group.functions for key, group in suite.groups.items() if key != "all"
        }
    tables = {
        key: score_table(solvers, dimensions, scores, functions) for key, functions in parts.items()
    }
    return stacked(tables, by).drop(columns="cpu_s_per_run")


def stacked(tables: Mapping[Any, Table], column: str) -> Table:
    """Concatenate tables, with their keys in a new first column. At least one must have rows."""
    table: Table = pd.concat({key: t for key, t in tables.items() if len(t)}, names=[column])
    return table.reset_index(level=0).reset_index(drop=True)


def contenders(solvers: Sequence[SolverData], dimension: int) -> list[SolverData]:
    """Return the solvers that ran most of the study's problems, restricted to those they share."""
    ran = {data.name: data.problems(dimension) for data in solvers if data.name != BEST09}
    own = [ran[data.name] for data in solvers if data.study and ran[data.name]]
    usual = max(own or ran.values(), key=len)
    names = [name for name in ran if len(ran[name] & usual) >= 0.75 * len(usual)]
    shared = usual.intersection(*(ran[name] for name in names))
    return [data.restricted(shared) for data in solvers if data.name in names]


def lead_table(
    solvers: Sequence[SolverData], dimensions: Iterable[int], scores: Mapping[str, Score]
) -> Table:
    """Return which solver is first on each score and by how much, on the shared problems."""
    rows = []
    for dimension in dimensions:
        peers = contenders(solvers, dimension)
        names = {BEST09, *(data.name for data in peers)}
        others = ", ".join(d.name for d in solvers if d.name not in names and d.problems(dimension))
        for name, score in scores.items():
            found = [(e, data.name) for data in peers if (e := estimate(data, dimension, score))]
            if len(found) > 1:
                (best, first), (next_best, second) = sorted(found, key=lambda p: -p[0].value)[:2]
                lead = best - next_best
                shown = solvers[0].suite.shown_dimension(dimension)
                row = {"dim": shown, "score": name, "first": first, "second": second}
                rows.append(
                    row | {"on other problems": others} | lead_columns(lead, solvers[0].suite)
                )
    columns = ["dim", "score", "first", "second", "lead", "low", "high", "on other problems"]
    return pd.DataFrame(rows, columns=[*columns, *OVER_FUNCTIONS])


def lead_columns(lead: Estimate, suite: Suite) -> dict[str, float]:
    """Return the columns for a lead: its value and its two 95% intervals.

    Where instances are only seeds, "low" and "high" are the interval over functions, if there is
    one.
    """
    wider = lead.interval_over_functions
    low, high = wider if suite.instances_are_seeds and not math.isnan(wider[0]) else lead.interval
    return {
        "lead": lead.value,
        "low": low,
        "high": high,
        **dict(zip(OVER_FUNCTIONS, wider, strict=True)),
    }
