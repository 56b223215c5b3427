"""Which constraints a study has, and from which trial on they are known.

Optuna takes a trial that does not set a constraint to meet it. That is right for a constraint that
is set only where it matters, but not for the trials from before the objective had it.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from .records import Record

_LEAST_ABSENCE = 5  # complete trials


class StudyConstraints(NamedTuple):
    in_force: tuple[str, ...] = ()
    dropped: tuple[str, ...] = ()
    first: int = 0  # the complete trials before this number may break a constraint unseen


def constraints_of(records: Sequence[Record]) -> StudyConstraints:
    names = sorted({name for record in records for name in record.constraints})
    dropped = tuple(name for name in names if _is_dropped(name, records))
    in_force = tuple(name for name in names if name not in dropped)
    first = max((_known_from(name, records) for name in in_force), default=0)
    return StudyConstraints(in_force, dropped, first)


def _is_dropped(name: str, records: Sequence[Record]) -> bool:
    """Return whether the constraint has been absent for much longer than ever before."""
    telling = [each for each in records if each.is_complete or name in each.constraints]
    places = [place for place, each in enumerate(telling) if name in each.constraints]
    longest = max((after - before - 1 for before, after in pairwise(places)), default=0)
    return len(telling) - 1 - places[-1] >= _LEAST_ABSENCE + 2 * longest


def _known_from(name: str, records: Sequence[Record]) -> int:
    """Return the number after the last complete trial that came before the constraint, or 0.

    The search starts again at the best of those trials. If that repeat does not set the constraint
    either, the objective has had it all along.
    """
    place = next(place for place, each in enumerate(records) if name in each.constraints)
    earlier = [each for each in records[:place] if each.is_complete]
    if not earlier:
        return 0
    tried = {repr(each.params) for each in earlier}
    repeats = (each for each in records[place:] if each.is_complete and repr(each.params) in tried)
    repeat = next(repeats, None)
    return 0 if repeat and name not in repeat.constraints else earlier[-1].number + 1
