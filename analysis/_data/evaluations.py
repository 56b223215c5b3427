"""Every call of a solver's runs as a table, read anew from its run folders."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from trego._base.types import Array
from trego._records.problem import NamedVariable
from trego._records.run import RunRecord

from .._errors import InputError
from .solver import SolverData


def evaluation_table(solvers: Sequence[SolverData]) -> pd.DataFrame:
    if not (tables := [own for data in solvers for own in _tables_of(data)]):
        raise InputError("only a run folder has the points; logs and published runs do not")
    joined = pd.concat(tables, ignore_index=True)
    numbered = [
        column
        for stem in ("value", "x", "g")
        for column in sorted(joined.filter(regex=rf"^{stem}\d+$"), key=lambda name: len(str(name)))
    ]
    return joined[list(dict.fromkeys([*joined.columns[:7], *numbered, *joined.columns]))]


def _tables_of(data: SolverData) -> Iterator[pd.DataFrame]:
    """Yield a table for each run that has its points. Published and imported runs have none."""
    wanted = {(run.problem, run.seed) for run in data.runs}
    for store, entry, suite in data.stores:
        for run in store.records(entry, suite, lambda message: None):
            if run.job and (key := (run.problem, run.job.seed)) in wanted:
                wanted.remove(key)
                yield _table(data, run)


def _table(data: SolverData, run: RunRecord) -> pd.DataFrame:
    assert run.job and run.evaluations
    (n, function, instance), (xs, values, gs) = run.problem, run.evaluations
    numbers = np.arange(1, len(xs) + 1)
    variables = run.job.problem.variables if run.job.problem else ()
    values = values * run.job.problem.outputs.signs if run.job.problem else values
    points = [*map(_in_users_terms, variables, xs.T)] or list(xs.T)
    table = pd.DataFrame(
        {"solver": data.name, "function": function, "dim": n, "instance": instance}
        | {"seed": run.job.seed, "evaluation": numbers}
        | {f"value{j}" if j > 1 else "value": column for j, column in enumerate(values.T, start=1)}
        | {f"x{i}": column for i, column in enumerate(points, start=1)}
        | {f"g{i}": column for i, column in enumerate(gs.T, start=1)}
        | {name: pd.Series(numbers).map(own) for name, own in run.logged.items()}
    )
    if data.unit == "rounds" and run.rounds:
        numbers = np.repeat(np.arange(1, len(run.rounds) + 1), run.rounds)
    return table[numbers <= data.budget * n]


def _in_users_terms(variable: NamedVariable, codes: Array) -> object:
    if variable.choices:
        return pd.Series(codes).map(dict(enumerate(variable.choices)))
    if variable.step and variable.low is not None:
        return variable.low + variable.step * codes
    return codes
