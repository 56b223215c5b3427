"""Read earlier experiments from a table, such as a DataFrame or a dict of columns."""

import math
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


def is_list_of_rows(given: Any) -> bool:
    return isinstance(given, list) and bool(given) and all(isinstance(r, Mapping) for r in given)


def split_table(table: Any, space: Space) -> tuple[Any, Any]:
    """Return (xs, fs). The one column that is no variable holds the values."""
    if is_list_of_rows(table):
        table = {key: [row.get(key, math.nan) for row in table] for key in table[0]}
    others = [key for name, key in _columns(table, space).items() if name not in space.kinds]
    if len(others) != 1:
        raise ValueError(
            f"known has the columns {others} beside the variables, but needs one for the value; "
            "or pass (table, values)"
        )
    return table, numbers(f"known[{others[0]!r}]", table[others[0]])


def _columns(table: Any, space: Space) -> dict[Any, Any]:
    """Map each column's name to its key, ignoring a file's stray spaces and index column."""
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
