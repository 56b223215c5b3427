"""Mistakes in what the user asked for."""

from collections.abc import Iterable, Mapping
from importlib.util import find_spec

from trego._base.choices import unknown_name


class UsageError(ValueError):
    """A mistake in what the user asked for. A command reports it in one line, with exit code 2."""


def unknown(what: str, given: str, choices: Iterable[str]) -> UsageError:
    return UsageError(unknown_name(what, given, choices))


def missing_packages(user: str, packages: Mapping[str, str]) -> str | None:
    """Say how to install the absent packages, which are keyed by their modules, or return None."""
    if not (absent := [name for module, name in packages.items() if not find_spec(module)]):
        return None
    noun = "packages" if len(absent) > 1 else "package"
    return f"{user} needs the {noun} {' and '.join(absent)}: pip install {' '.join(absent)}"
