"""What several views' tables and sentences share."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from trego._base.types import Array
from trego._records.run import Status
from trego._records.suite import SuiteSpec

from .._data.solver import BEST09, Cell, Dim, SolverData
from .intervals import Estimate
from .scores import Score, estimate_all

Table: TypeAlias = pd.DataFrame
Row: TypeAlias = dict[str, Any]

COHORT = "compared on"  # the column that names the runs behind a row, where those differ
OVER_FUNCTIONS = ("low over functions", "high over functions")
LEAD_COLUMNS = ("lead", "low", "high", *OVER_FUNCTIONS)
_LEVEL = 0.1  # the largest lead that solvers which are called level may have
_HUGE = 1e300  # stands for infinity where quantiles are interpolated


def score_row(
    data: SolverData, dim: Dim, scores: Mapping[str, Score], functions: Sequence[int]
) -> Row | None:
    """Return a solver's scores with their 95% intervals, or None if it was to make no such run."""
    runs, missing = data.runs_on(dim, functions), len(data.missing_on(dim, functions))
    if not (runs or missing):
        return None
    row: Row = {"dim": dim, "solver": data.name, "runs": 0 if data.name == BEST09 else len(runs)}
    row |= {"missing": missing, "failed": sum(run.status is Status.FAILED for run in runs)}
    row["failed calls"] = sum(run.failed_calls for run in runs)
    found = estimate_all(data, dim, scores, functions)
    for name in scores:
        row[name], row[f"{name} low"], row[f"{name} high"] = found.get(name, (math.nan,) * 3)
    return row


def function_columns(data: SolverData, cell: Cell) -> Row:
    """Return the columns with which a row about one function starts."""
    function = cell.runs[0].problem.function
    row: Row = {"solver": data.name, "function": function, "dim": cell.dimension}
    if data.suite.pools_dimensions:
        row["problem"] = data.suite.functions[function].name
    return row


def on_one_machine(solvers: Sequence[SolverData], dim: Dim) -> list[SolverData]:
    """Return the most solvers whose CPU times can be compared."""
    found = defaultdict(list)
    for data in solvers:
        is_timed = any(run.cpu_seconds for run in data.runs_on(dim)) and not data.published_runs
        if is_timed and len(data.setups) == 1:
            found[data.setups].append(data)
    return max(found.values(), key=len, default=[])


def lead_columns(lead: Estimate, suite: SuiteSpec) -> dict[str, float]:
    """Return the columns for a lead: its value and its two 95% intervals.

    Where instances are only seeds, "low" and "high" are the interval over functions, if there is
    one.
    """
    wider = lead.interval_over_functions
    usual = wider if suite.instances_are_seeds and not math.isnan(wider[0]) else lead.interval
    return dict(zip(LEAD_COLUMNS, (lead.value, *usual, *wider), strict=True))


def unsure_over_functions(leads: Table) -> Table:
    """Return the leads that are significant over instances, but not over functions."""
    low, high = (leads[side] for side in OVER_FUNCTIONS)
    return leads[(leads["low"] * leads["high"] > 0) & (low <= 0) & (high >= 0)]


def is_level(low: float, high: float) -> bool:
    """Return whether a lead is known to be small. A wide interval around 0 tells nothing."""
    return -_LEVEL <= low <= 0 <= high <= _LEVEL


def quantiles(values: Array, shares: Sequence[float]) -> Array:
    found = np.quantile(np.minimum(values, _HUGE), shares, axis=0)
    return np.where(found > _HUGE / 100, np.inf, found)


def in_words(items: Iterable[str]) -> str:
    *rest, last = items
    return f"{', '.join(rest)} and {last}" if rest else last


def as_ranges(numbers: Iterable[int]) -> str:
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and spans[-1][-1] == number - 1:
            spans[-1][1:] = [number]
        else:
            spans.append([number])
    return ", ".join("-".join(map(str, span)) for span in spans)


def ordinal(number: int) -> str:
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
