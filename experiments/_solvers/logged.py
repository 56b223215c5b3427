"""What a solver may pass to `objective.log`."""

import re
from collections.abc import Mapping

from trego._base.checks import one_number
from trego._base.privacy import without_paths

_MOST_NAMES, _LONGEST_TEXT = 100, 200
_TAKEN = re.compile(r"solver|function|dim|instance|seed|evaluation|value|study|[xg]\d+")


def checked_log(values: Mapping[str, object], names: set[str]) -> dict[str, float | str]:
    """Return the values as they are stored. `names` has those logged so far, and gains these."""
    if taken := next(filter(_TAKEN.fullmatch, values), None):
        raise ValueError(
            f"objective.log cannot take {taken!r}, which names a column of evaluations()"
        )
    names.update(values)
    if len(names) > _MOST_NAMES:
        raise ValueError(f"objective.log takes at most {_MOST_NAMES} names in a run")
    return {
        name: without_paths(value)[:_LONGEST_TEXT]
        if isinstance(value, str)
        else one_number(f"the logged {name}", value)
        for name, value in values.items()
        if value is not None
    }
