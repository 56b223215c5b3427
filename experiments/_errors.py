"""Mistakes in what the user asked for."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from importlib.util import find_spec


class UsageError(ValueError):
    """A mistake in what the user asked for. A command reports it in one line, with exit code 2."""


def unknown(what: str, given: str, choices: Iterable[str]) -> UsageError:
    valid = list(choices)
    nearest = get_close_matches(given[:100].lower(), valid, n=1, cutoff=0.4)
    hint = f" (nearest: {nearest[0]})" if nearest else ""
    return UsageError(f"unknown {what} {given!r}{hint}; choose from {', '.join(valid)}")


def missing_packages(user: str, packages: Mapping[str, str]) -> str | None:
    """Say how to install the absent packages, which are keyed by their modules, or return None."""
    if not (absent := [name for module, name in packages.items() if not find_spec(module)]):
        return None
    noun = "packages" if len(absent) > 1 else "package"
    return f"{user} needs the {noun} {' and '.join(absent)}: pip install {' '.join(absent)}"
