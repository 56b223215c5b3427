"""Mistakes in what the user asked for."""

from collections.abc import Iterable
from difflib import get_close_matches


class UsageError(ValueError):
    """A mistake in what the user asked for. A command reports it in one line, with exit code 2."""


def unknown(what: str, given: str, choices: Iterable[str]) -> UsageError:
    valid = list(choices)
    nearest = get_close_matches(given[:100].lower(), valid, n=1, cutoff=0.4)
    hint = f" (nearest: {nearest[0]})" if nearest else ""
    return UsageError(f"unknown {what} {given!r}{hint}; choose from {', '.join(valid)}")
