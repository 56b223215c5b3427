"""Tidy tables of the runs themselves, with values in the user's units and sign."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._reading.data import SolverData, Trajectory
from .._suites.listed import ListedSuite
from .._suites.suite import Array
from .tables import Table

_HUGE = 1e300  # stands for infinity where quantiles are interpolated
_Runs = list[tuple[int, Trajectory]]


def run_table(solvers: Sequence[SolverData]) -> Table:
    rows = [
        _head(data, key)
        | {"instance": instance, data.unit: int(run.length)}
        | {"best": _shown(data, key[1], run.best), "failed": (*key, instance) in data.failed}
        | _problem(data, key[1])
        for data, key, runs in _by_function(solvers)
        for instance, run in runs
    ]
    return pd.DataFrame(rows)


def trajectory_table(solvers: Sequence[SolverData]) -> Table:
    heads, evaluations, bests = [], [], []
    for data, key, runs in _by_function(solvers):
        heads += [_head(data, key) | {"instance": i} | _problem(data, key[1]) for i, _ in runs]
        evaluations += [run.evaluations for _, run in runs]
        bests += [data.suite.sign(key[1]) * run.bests for _, run in runs]
    table = pd.DataFrame(heads).loc[np.repeat(range(len(heads)), list(map(len, bests)))]
    table.insert(4, solvers[0].unit, np.concatenate(evaluations).astype(int))
    table.insert(5, "best", np.concatenate(bests))
    return table.reset_index(drop=True)


def best_value_table(solvers: Sequence[SolverData]) -> Table:
    """Return the best, median and worst final value of each solver's runs on each function."""
    rows = []
    for data, key, runs in _by_function(solvers):
        ends = np.array([run.best for _, run in runs])
        median = quantiles(data.cells[key].by_instance(ends)[1], [0.5])[0]
        values = {"best": ends.min(), "median": median, "worst": ends.max()}
        row = _head(data, key) | _problem(data, key[1]) | {"runs": len(runs)}
        row |= {name: _shown(data, key[1], value) for name, value in values.items()}
        if isinstance(data.suite, ListedSuite):
            points = (data.points.get((*key, i)) for i, run in runs if run.best == ends.min())
            row["best point"] = next(filter(None, points), None)
        rows.append(row)
    return pd.DataFrame(rows)


def ert_table(solvers: Sequence[SolverData], targets: Sequence[float]) -> Table:
    """Return the expected running time (ERT) of each solver to each target on each function.

    The ERT is the evaluations that all runs spend until they reach the target or end, divided by
    the number of runs that reach it.
    """
    rows = []
    for data, key, runs in _by_function(solvers):
        levels = [data.suite.level(key[1], target) for target in targets]
        hits = np.array([run.hits(levels) for _, run in runs])
        spent = np.minimum(hits, np.array([[run.length] for _, run in runs]))
        costs, shares = (
            data.cells[key].by_instance(a)[1].mean(axis=0)
            for a in (spent, (hits < np.inf).astype(float))
        )
        for target, cost, share, count in zip(
            targets, costs, shares, (hits < np.inf).sum(axis=0), strict=True
        ):
            found = {"target": float(target), "ert": cost / share if share else math.inf}
            counts = {"successes": int(count), "runs": len(runs)}
            rows.append(_head(data, key) | found | counts | _problem(data, key[1]))
    return pd.DataFrame(rows)


def convergence(data: SolverData, key: tuple[int, int], evaluations: Array) -> Array:
    """Return the three quartiles of the best value after each number of evaluations.

    A quartile is NaN while too few runs have a finite value.
    """
    bests = np.array([run.at(evaluations) for _, run in data.trajectories(*key)])
    found = quantiles(data.cells[key].by_instance(bests)[1], [0.25, 0.5, 0.75])
    return np.where(np.isfinite(found), data.suite.sign(key[1]) * found, np.nan)


def performance_ratios(solvers: Sequence[SolverData], dimension: int, target: float) -> Array:
    """Return Dolan and Moré's performance ratios (Math. Program. 91, 2002).

    There is a row for each solver and a column for each problem that all of them ran. A ratio is
    the solver's evaluations to reach the target, divided by the fewest that any solver needed. It
    is infinite if the solver missed the target.
    """
    costs = []
    for data in solvers:
        functions = sorted(f for n, f in data.cells if n == dimension)
        first_runs = (
            (f, run)
            for f in functions
            for run in dict(data.trajectories(dimension, f)[::-1]).values()
        )
        costs.append([run.hits([data.suite.level(f, target)])[0] for f, run in first_runs])
    fewest = np.min(costs, axis=0)
    return np.asarray(costs / np.where(np.isfinite(fewest), fewest, 1.0))


def quantiles(values: Array, shares: Sequence[float]) -> Array:
    found = np.quantile(np.minimum(values, _HUGE), shares, axis=0)
    return np.where(found > _HUGE / 100, np.inf, found)


def _by_function(
    solvers: Sequence[SolverData],
) -> Iterator[tuple[SolverData, tuple[int, int], _Runs]]:
    for data in solvers:
        yield from (
            (data, key, runs) for key in sorted(data.cells) if (runs := data.trajectories(*key))
        )


def _head(data: SolverData, key: tuple[int, int]) -> dict[str, Any]:
    return {"solver": data.name, "function": key[1], "dim": data.suite.variables(*key)}


def _problem(data: SolverData, function: int) -> dict[str, str]:
    is_listed = isinstance(data.suite, ListedSuite)
    return {"problem": data.suite.function_names[function]} if is_listed else {}


def _shown(data: SolverData, function: int, value: float) -> float:
    return data.suite.sign(function) * float(value) if value < math.inf else math.nan
