"""Tell a run the `known` points of `minimize`, some of which a resumed run already has."""

import reprlib
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.limits import MAX_POINTS
from .._base.types import Array
from .._base.warn import warn
from .._records.problem import Outcome
from .matching import as_recorded
from .run import Run
from .tables import is_table, numbers_in, points_in, values_in

Row = tuple[Array, Outcome]


def tell_known(run: Run, rows: list[Row]) -> None:
    history = run.history
    unmatched: dict[bytes, list[int]] = defaultdict(list)
    for place in sorted(range(len(history)), key=lambda place: history.phases[place] == "known"):
        outcome = run.definition.outcome_at(history, place)
        unmatched[_key(history.xs[place], outcome)].append(place)
    new = []
    for row in rows:
        if places := unmatched[_key(*row)]:
            places.pop()
        else:
            new.append(row)
    left_out = [p for places in unmatched.values() for p in places if history.phases[p] == "known"]
    corrected = _corrected(run, left_out, new, is_same_table=len(new) < len(rows))
    if corrected:
        run.withdraw(corrected)
    for x, outcome in new:
        run.record(x, outcome, next((p for p in run.asks if np.array_equal(p.x, x)), None))
    for place in corrected:
        shown, told = run.space.shown(history.xs[place]), run.definition.outcome_at(history, place)
        f = run.definition.outputs.shown(told.values)
        warn(f"known has another value for {shown}, which replaces the checkpoint's {f}")


def _corrected(run: Run, left_out: list[int], new: list[Row], is_same_table: bool) -> list[int]:
    """Return the places of the earlier known values that new rows replace at the same points.

    With noise, the new rows count as mere repeats unless they come from the same table.
    """
    if run.is_noisy and not is_same_table:
        return []
    wanted, corrected = Counter(x.tobytes() for x, _ in new), []
    for place in sorted(left_out):
        wanted[point := run.history.xs[place].tobytes()] -= 1
        if wanted[point] >= 0:
            corrected.append(place)
    return corrected


def _key(x: Array, outcome: Outcome) -> bytes:
    row = np.hstack([x, *outcome])
    return np.where(np.isnan(row), np.nan, row + 0.0).tobytes()


def known_rows(run: Run, known: Any, budget: int) -> list[Row]:
    """Check `known`, in any of its forms, and return its points and their outcomes."""
    outputs, space = run.definition.outputs, run.space
    count = outputs.constraints
    known = _listed(known)
    is_plain = not count and not outputs.residuals and outputs.objectives == 1
    if space.kinds and is_plain and is_table(known) and not _is_pair(known):
        if isinstance(known, list | tuple):  # a spreadsheet saves its blank rows too
            known = [row for row in known if any(str(row[key]).strip() for key in list(row.keys()))]
        known = (known, values_in(known, space)) if len(known) else ([], [])
    if not isinstance(known, tuple | list) or len(known) != (3 if count else 2):
        form = "a triple (xs, fs, gs)" if count else "a pair (xs, fs)"
        raise ValueError(f"known must be {form}; got {reprlib.repr(known)}")
    xs, labels = points_in(_listed(known[0]), space)
    fs = numbers_in("known fs", known[1], labels)
    if not outputs.residuals and outputs.objectives == 1:
        fs = fs.ravel()
    elif fs.ndim != 2 and fs.size:
        what = "residuals" if outputs.residuals else f"{outputs.objectives} values"
        raise ValueError(f"known needs a row of {what} for each point; got shape {fs.shape}")
    gs = numbers_in("known gs", known[2] if count else (), labels)
    if gs.shape != (len(fs), count) and (gs.size != len(fs) * count or gs.ndim > 1):
        raise ValueError(f"known gs must have shape {(len(fs), count)}; got {gs.shape}")
    if len(xs) != len(fs):
        raise ValueError(f"known must have a value for each point; got {len(xs)} and {len(fs)}")
    if len(fs) + budget > MAX_POINTS:
        raise ValueError(
            f"known points and budget may add up to {MAX_POINTS}; got {len(fs)} and {budget}"
        )
    rows = []
    for i, (x, f, g) in enumerate(zip(xs, fs, gs.reshape(len(fs), count), strict=True)):
        name = f"known xs[{i}]"
        point = run.variables.checked(name, x, may_be_outside=True)
        if run.variables.contains(point):
            point = as_recorded(name, point, None, run.definition)
        rows.append((point, outputs.told(f, g, f"known fs[{i}]")))
    return rows


def _is_pair(known: Any) -> bool:
    """Tell a pair of a table and its values from a list of two rows."""
    if not isinstance(known, tuple | list) or len(known) != 2:
        return False
    return type(known[0]) is not type(known[1]) or set(known[0].keys()) != set(known[1].keys())


def _listed(given: Any) -> Any:
    """Read a source of rows that can be read only once, such as a `csv.DictReader`."""
    if not isinstance(given, Iterator):
        return given
    if rows := list(given):
        return rows
    raise ValueError("known has no rows; if it reads a file, it may have been read already")
