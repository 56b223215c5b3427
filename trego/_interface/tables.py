"""Read earlier experiments from a table, such as a DataFrame or a dict of columns."""

import reprlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .._base.checks import numbers
from .._problem.space import Space


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "columns")


def points_in(given: Any, space: Space) -> list[Any]:
    """Return the points in the user's form. A table may have other columns beside the variables."""
    if not space.kinds:
        return list(np.atleast_1d(numbers("known xs", given)))
    if not is_table(given):
        if not isinstance(given, Iterable):
            raise ValueError(f"known xs must be a table or a list of dicts; got {given!r}")
        return list(given)
    columns = _columns(given, space)
    own = [_entries(name, given[columns[name]]) for name in space.kinds]
    if len({len(each) for each in own}) > 1:
        raise ValueError(f"known must have columns of one length; got {[len(c) for c in own]}")
    return [dict(zip(space.kinds, row, strict=True)) for row in zip(*own, strict=True)]


def split_table(table: Any, space: Space, constraints: int) -> tuple[Any, ...]:
    """Return (xs, fs) or (xs, fs, gs). The columns that are no variables hold fs, and then gs."""
    others = [key for name, key in _columns(table, space).items() if name not in space.kinds]
    if len(others) != 1 + constraints:
        wanted = "one for the value" + f" and {constraints} for the outcomes" * bool(constraints)
        raise ValueError(
            f"known has the columns {others} beside the variables, but needs {wanted}; "
            f"or pass (table, values{', outcomes' * bool(constraints)})"
        )
    fs, *gs = (numbers(f"known[{key!r}]", table[key]) for key in others)
    return (table, fs, np.column_stack(gs)) if constraints else (table, fs)


def _columns(table: Any, space: Space) -> dict[Any, Any]:
    """Return the keys by their names. A file may have left spaces in those, or an index column."""
    columns = {
        key if key in space.kinds else str(key).strip("\ufeff "): key
        for key in (table if isinstance(table, Mapping) else table.columns)
        if key in space.kinds or not str(key).startswith("Unnamed: ")
    }
    if missing := [name for name in space.kinds if name not in columns]:
        raise ValueError(
            f"known has no column {', '.join(map(repr, missing))}; its columns are {list(columns)}"
        )
    return columns


def _entries(name: str, column: Any) -> list[Any]:
    if isinstance(column, str) or not isinstance(column, Iterable):
        raise ValueError(f"known[{name!r}] must be a column of values; got {reprlib.repr(column)}")
    return list(column)
