"""Read earlier experiments from a table: a DataFrame, a dict of columns, or a list of rows."""

import math
import reprlib
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import numbers
from .._base.types import Array
from .._problem.choice_index import is_missing
from .._problem.space import Space


class Column(NamedTuple):
    """An entry for each row, and the rows' labels if they have any, as a Series does."""

    entries: list[Any]
    labels: list[Hashable] | None = None

    @classmethod
    def of(cls, name: str, given: Any) -> "Column":
        if isinstance(given, Mapping):
            return cls(list(given.values()), list(given))
        if hasattr(given, "to_numpy"):
            index = getattr(given, "index", None)
            return cls(list(given.to_numpy()), None if index is None else list(index))
        if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
            raise ValueError(f"{name} must be a column of values; got {reprlib.repr(given)}")
        return cls(list(given))

    def in_order_of(self, labels: list[Hashable] | None, name: str) -> list[Any]:
        """Return the entries for the rows with these labels. With no labels, the order counts."""
        if labels is None or self.labels is None or self.labels == labels:
            return self.entries
        entries = dict(zip(self.labels, self.entries, strict=True))
        if not len(entries) == len(self.labels) == len(labels) or entries.keys() != set(labels):
            raise ValueError(
                f"{name} has the index {reprlib.repr(self.labels)}, which cannot be matched with "
                f"the points' {reprlib.repr(labels)}; to pair them in order, pass its to_numpy()"
            )
        return [entries[label] for label in labels]


def is_table(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "columns") or _is_list_of_rows(given)


def points_in(given: Any, space: Space) -> Column:
    """Return the points as codes. A table may have other columns beside the variables."""
    if not space.kinds:
        points = Column.of("known xs", given if _is_column(given) else [given])
        xs = [space.coded(f"known xs[{i}]", x) for i, x in enumerate(points.entries)]
        return Column(xs, points.labels)
    if not is_table(given):
        raise ValueError(f"known xs must be a table or a list of dicts; got {reprlib.repr(given)}")
    columns = _columns(given, space)
    labels = next((columns[name].labels for name in space.kinds if columns[name].labels), None)
    own = [columns[name].in_order_of(labels, f"known[{name!r}]") for name in space.kinds]
    if len({len(each) for each in own}) > 1:
        raise ValueError(f"known must have columns of one length; got {[len(c) for c in own]}")
    codes = [_codes(space, place, entries) for place, entries in enumerate(own)]
    return Column(list(np.transpose(codes)), labels)


def values_in(table: Any, space: Space) -> Column:
    """Return the one column that is no variable."""
    others = {k: v for k, v in _columns(table, space).items() if k not in space.kinds}
    if len(others) != 1:
        raise ValueError(
            f"known has the columns {list(others)} beside the variables, but needs one for the "
            "value; or pass (table, values)"
        )
    return others.popitem()[1]


def numbers_in(name: str, given: Any, labels: list[Hashable] | None) -> Array:
    """Return the values or the constraints, in the order of the points. A blank is NaN."""
    if isinstance(given, Mapping) and all(map(_is_column, given.values())):
        return np.transpose([numbers_in(name, column, labels) for column in given.values()])
    if not isinstance(given, Column):
        given = Column.of(name, given if _is_column(given) else [given])
    return numbers(name, [_number(name, each) for each in given.in_order_of(labels, name)])


def _is_list_of_rows(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(hasattr(row, "keys") for row in given)


def _is_column(given: Any) -> bool:
    return (
        isinstance(given, Iterable) and not isinstance(given, str) and getattr(given, "ndim", 1) > 0
    )


def _number(name: str, entry: Any) -> Any:
    if isinstance(entry, np.ndarray) and entry.dtype == float:  # there may be many residuals
        return numbers(name, entry)
    if _is_column(entry):
        return [_number(name, each) for each in entry]
    if np.ma.is_masked(entry) or is_missing(entry):
        return math.nan
    with suppress(TypeError, ValueError):
        return float(entry)
    raise ValueError(f"{name} must hold numbers; got {reprlib.repr(entry)}")


def _codes(space: Space, place: int, entries: list[Any]) -> list[float]:
    name, coding = list(space.kinds)[place], space.coding(place)
    labels = [f"known xs[{i}][{name!r}]" for i in range(len(entries))]
    if not space.is_category[place]:
        entries = [_number(label, each) for label, each in zip(labels, entries, strict=True)]
    return coding.column(labels, entries)


def _columns(table: Any, space: Space) -> dict[Any, Column]:
    """Return the columns by name, ignoring a file's stray spaces and its column of row numbers."""
    if _is_list_of_rows(table):
        table = _by_column(table, space)
    columns = {}
    for key in table if isinstance(table, Mapping) else table.columns:
        name = key if key in space.kinds else str(key).strip("\ufeff ")
        if name in space.kinds or (name and not name.startswith("Unnamed: ")):
            if name in columns or hasattr(table[key], "columns"):
                raise ValueError(f"known has two columns named {name!r}")
            columns[name] = Column.of(f"known[{name!r}]", table[key])
    if missing := [name for name in space.kinds if name not in columns]:
        raise ValueError(
            f"known has no column {', '.join(map(repr, missing))}; its columns are {list(columns)}"
        )
    return columns


def _is_blank_line(row: Any) -> bool:
    """Return whether this is what csv.DictReader makes of a line of spaces or of commas."""
    texts = [row[key] for key in list(row.keys()) if row[key] is not None]
    is_blank = all(isinstance(text, str) and not text.strip() for text in texts)
    return len(row) > 1 and bool(texts) and is_blank


def _by_column(rows: Sequence[Any], space: Space) -> dict[Any, list[Any]]:
    rows = [row for row in rows if not _is_blank_line(row)]
    keys = dict.fromkeys(key for row in rows for key in list(row.keys())) or space.kinds
    for i, row in enumerate(rows):
        if None in row:  # csv.DictReader puts the fields beyond the header there
            raise ValueError(f"known xs[{i}] has more fields than there are columns: {row[None]}")
        if absent := [key for key in keys if key in space.kinds and key not in row]:
            raise ValueError(f"known xs[{i}] has no variable {absent[0]!r}")
    return {key: [row.get(key) for row in rows] for key in keys}
