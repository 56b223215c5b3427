"""Choices as people type them: lists of numbers with ranges, and names that may be misspelt."""

import re
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

_MOST_LISTED = 60


def unknown_name(what: str, given: str, choices: Iterable[str]) -> str:
    """Return a message that gives the nearest names."""
    valid = list(choices)
    spelt = {name.lower(): name for name in valid}
    nearest = get_close_matches(given[:100].lower(), spelt, n=3, cutoff=0.4)
    hint = f" (nearest: {', '.join(spelt[name] for name in nearest)})" if nearest else ""
    listed = f"; choose from {', '.join(valid)}" if len(valid) <= _MOST_LISTED else ""
    return f"unknown {what} {given!r}{hint}{listed}"


def numbers_among(key: str, value: object, choices: Sequence[int]) -> tuple[int, ...]:
    """Read 5, "1-5, 71-80" or a list of either. Raise ValueError for anything else."""
    text = (
        ",".join(map(str, value))
        if isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        else str(value)
    )
    is_range = len(choices) == choices[-1] - choices[0] + 1
    valid = f"{choices[0]}-{choices[-1]}" if is_range else ", ".join(map(str, choices))
    error = ValueError(f"{key} must be numbers or ranges among {valid}; got {text[:80]!r}")
    spans = []
    closed_up = re.sub(r" ?[-\N{EN DASH}] ?", "-", " ".join(text.split()))
    for part in set(filter(None, re.split(r"[,; ]", closed_up))):
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", part)
        if not match:
            raise error
        first, last = int(match[1]), int(match[2] or match[1])
        if first > last or first not in choices or last not in choices:
            raise error
        spans.append((choices.index(first), choices.index(last) + 1))
    if not spans:
        raise error
    numbers: list[int] = []
    reached = 0  # so that ranges which overlap cost nothing
    for start, end in sorted(spans):
        numbers += choices[max(start, reached) : end]
        reached = max(reached, end)
    return tuple(numbers)
