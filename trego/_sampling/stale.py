"""Tell the trials that are running from those that only seem to be, as their process has died.

Time does not show it, since a study may rest for weeks and a trial may take days. The trials that
have overtaken one do. In a round, as many later trials begin and finish as there are workers.
"""

from collections.abc import Sequence
from datetime import datetime
from itertools import accumulate

from .records import Record

ROUNDS_UNTIL_STALE = 3  # then the search stops waiting for it, which costs little if it is alive
ROUNDS_UNTIL_LOST = 12  # then its point may be asked again


def latest_overtaken(records: Sequence[Record], rounds: int) -> int:
    """Return the number up to which the running trials lag by so many rounds, or -1."""
    later: list[Record] = []
    for record in records[::-1]:
        if record.is_finished:
            later.append(record)
        elif len(later) >= rounds and len(later) >= rounds * _workers(later):
            return record.number
    return -1


def _workers(finished: Sequence[Record]) -> int:
    """Return the most trials that ran at once, or 1."""
    changes: list[tuple[datetime, int]] = []
    for record in finished:
        if record.start and record.end:
            changes += [(record.start, 1), (record.end, -1)]
    running: list[int] = list(accumulate(change for _, change in sorted(changes)))
    return max([1, *running])
