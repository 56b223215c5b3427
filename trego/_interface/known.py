"""Tell a run the `known` points of `minimize`, some of which a resumed run already has."""

import reprlib
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from .._base.answers import Answer
from .._base.checks import numbers
from .._base.limits import MAX_POINTS
from .._base.types import Array
from .._base.warn import warn
from .matching import as_recorded
from .run import Run
from .tables import is_list_of_rows, is_table, points_in, split_table

_Row = tuple[Array, Answer]


def tell_known(run: Run, known: Any, budget: int) -> None:
    rows, history = _checked(run, known, budget), run.history
    unmatched: dict[bytes, list[int]] = defaultdict(list)
    for place in sorted(range(len(history)), key=lambda place: history.phases[place] == "known"):
        unmatched[_key(history.xs[place], (history.fs[place], history.gs[place]))].append(place)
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
    for x, answer in new:
        run.record(x, answer, next((p for p in run.asks if np.array_equal(p.x, x)), None))
    for place in corrected:
        shown, f = run.space.shown(history.xs[place]), history.fs[place]
        warn(f"known has another value for {shown}, which replaces the checkpoint's {f}")


def _corrected(run: Run, left_out: list[int], new: list[_Row], is_same_table: bool) -> list[int]:
    """Return the places of the earlier known values that new rows replace at the same points.

    With noise, the new rows count as mere repeats unless they come from the same table.
    """
    if run.definition.noisy and not is_same_table:
        return []
    wanted, corrected = Counter(x.tobytes() for x, _ in new), []
    for place in sorted(left_out):
        wanted[point := run.history.xs[place].tobytes()] -= 1
        corrected += [place] * (wanted[point] >= 0)
    return corrected


def _key(x: Array, answer: Answer) -> bytes:
    row = np.hstack([x, *answer])
    return np.where(np.isnan(row), np.nan, row + 0.0).tobytes()


def _checked(run: Run, known: Any, budget: int) -> list[_Row]:
    count = run.definition.outcome_constraints
    if run.space.kinds and not count and (is_table(known) or is_list_of_rows(known)):
        known = split_table(known, run.space)
    if not isinstance(known, tuple | list) or len(known) != (3 if count else 2):
        form = "a triple (xs, fs, gs)" if count else "a pair (xs, fs)"
        raise ValueError(f"known must be {form}; got {reprlib.repr(known)}")
    xs, fs = points_in(known[0], run.space), numbers("known fs", known[1]).ravel()
    gs = numbers("known gs", known[2] if count else ())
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
        rows.append(
            (as_recorded(name, run.space.coded(name, x), None, run.definition), (float(f), g))
        )
    return rows
