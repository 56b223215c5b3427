"""Find out whether f is noisy from the points that have several values, and say which to repeat."""

from collections.abc import Iterator

import numpy as np

from .._base.types import Array, Indices, Mask
from .._problem.history import History

# A difference is rounding if it is within _SINGLE of both the value and the spread of the first
# values, or within _DOUBLE of the value, or within _CANCELLED of the spread.
_SINGLE, _DOUBLE, _CANCELLED = 1e-6, 1e-13, 1e-11
_LOOK_AGAIN = 10  # times the rounding at the best point: a larger difference is measured there too
_MOST_CHECKS = 6
_MOST_LEVELS = 1000  # values with more levels than this seldom agree by chance


def shows_noise(history: History) -> bool:
    """Return whether one point has had values, or constraints, that differ beyond rounding."""
    return any(
        difference.any() and (difference > rounding_at(history, place)).any()
        for place, difference in differences(history)
    )


def differences(history: History) -> Iterator[tuple[int, Array]]:
    """Yield the place of each repeat, the latest first, and how far it is from the first answer.

    An answer is the value, then the constraints.
    """
    if history.originals.count(-1) == len(history):
        return
    answers, has_value = history.answers, history.is_ordinary
    for place in np.flatnonzero(has_value & (np.array(history.originals) >= 0))[::-1].tolist():
        first = int((has_value & (history.xs == history.xs[place]).all(axis=1)).argmax())
        if first < place:
            with np.errstate(over="ignore"):
                yield place, np.abs(answers[place] - answers[first])


def rounding_at(history: History, place: int, cancelled: float = _CANCELLED) -> Array:
    """Return by how much rounding alone may change the answer at this place."""
    halves = history.answers / 2  # halves cannot overflow
    is_other = history.is_ordinary & (history.xs != history.xs[place]).any(axis=1)
    others = halves[is_other][: _early(history)]
    sizes = np.abs(halves[place])
    spreads = np.median(np.abs(others - halves[place]) / 2, axis=0) * 2 if len(others) else sizes
    limits = [_SINGLE * np.minimum(sizes, spreads), _DOUBLE * sizes, cancelled * spreads]
    return np.asarray(2 * np.max(limits, axis=0))


def checks_in(history: History) -> list[int]:
    """Return the places of the asks that repeated a point which had a value."""
    has_value = history.is_ordinary
    return [
        place
        for place, original in enumerate(history.originals)
        if original >= 0 and history.phases[place] != "known" and has_value[original]
    ]


def worth_repeating(history: History, *, has_reals: bool) -> Indices:
    """Return the places of the run's own points, the best first, or none if no check is due.

    One check is enough, unless its answer leaves a doubt.
    """
    checks, is_own = checks_in(history), np.array(history.phases) != "known"
    is_candidate: Mask = is_own & history.is_ordinary & np.isfinite(history.merits)
    places = np.flatnonzero(is_candidate)[::-1]  # of equal values, the latest is the least tested
    places = places[np.argsort(history.merits[places], kind="stable")]
    if not checks or not len(places):
        return places
    is_due = len(checks) < _MOST_CHECKS and (
        not history.is_ordinary[checks].any()
        or _may_matter_at(history, places[0])
        or (has_reals and _may_agree_by_chance(history, len(checks)))
    )
    return places if is_due else places[:0]


def _may_matter_at(history: History, best: int) -> bool:
    """Return whether the last difference, which passed for rounding, is large beside the best."""
    _, difference = next(differences(history), (best, np.zeros(1)))
    return bool(difference.any() and (difference > _LOOK_AGAIN * rounding_at(history, best)).any())


def _may_agree_by_chance(history: History, checks: int) -> bool:
    """Return whether the values are counts or rounded readings, and their next check is due."""
    if len(history) < (checks + 1) * _early(history):
        return False
    levels = np.unique(history.values[history.is_ordinary] / 2)
    if not 1 < len(levels) <= _MOST_LEVELS:
        return False
    shares, counts = (levels - levels[0]) / (levels[-1] - levels[0]), np.arange(_MOST_LEVELS) + 1
    for share in shares[1:-1]:
        counts = counts[np.abs(share * counts - np.rint(share * counts)) < 1e-6]
        if not len(counts):
            return False
    return True


def _early(history: History) -> int:
    return 2 * int(history.points.shape[1]) + 4
