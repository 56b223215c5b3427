"""A problem whose function is a program, as a table of a TOML file."""

from pathlib import Path
from typing import Annotated, Any, TypedDict

from msgspec import Meta

import trego
from trego._base.limits import MAX_OBJECTIVES

from .._errors import UsageError
from .values import Table, Truth, checked, checked_table, whole

Number = Annotated[float, Meta(description="a number")]
Text = Annotated[str, Meta(description="text")]
_Texts = Annotated[str | list[str], Meta(description="text, or a list of texts")]
_Words = Annotated[
    str | list[str | int | float], Meta(description='a list of words, as in ["./sim", "{x}"]')
]
_Choices = Annotated[list[str | int | float | bool], Meta(description="a list of words or numbers")]
_OF_COMMAND = ("timeout", "template", "files", "output", "pattern", "keep_in")


class ProblemTable(TypedDict, total=False):
    command: _Words
    timeout: Number
    template: _Texts
    files: _Texts
    output: Text
    pattern: _Texts
    keep_in: Text
    variables: Table
    x0: Table
    maximize: Annotated[bool | list[bool], Meta(description="true or false, or a list of those")]
    objectives: Annotated[int, whole(1, MAX_OBJECTIVES)]
    noisy: Truth
    residuals: Truth
    outcome_constraints: Annotated[int, whole(0, 1000)]


class _Variable(TypedDict, total=False):
    low: Number
    high: Number
    log: Truth
    step: Number
    integer: Truth
    choices: _Choices


def keywords_of(table: Table, base: Path) -> tuple["trego.Command", Table, Table]:
    """Return a checked table's function, its bounds, and its other keys as keywords."""
    rest = dict(table)
    if missing := [key for key in ("command", "variables") if not rest.get(key)]:
        raise UsageError(f"a problem needs the key {missing[0]}")
    bounds = {name: _variable(name, given) for name, given in rest.pop("variables").items()}
    own = {key: rest.pop(key) for key in _OF_COMMAND if key in rest}
    try:
        return trego.Command(rest.pop("command"), folder=base, **own), bounds, rest
    except (ValueError, OSError) as error:
        raise UsageError(str(error)) from None


def _variable(name: str, given: Any) -> object:
    owner = f"variables.{name}"
    if not isinstance(given, dict):
        raise UsageError(
            f"{owner} must be a table, such as {{ low = 1, high = 8 }}, the same with "
            f'integer = true, or {{ choices = ["a", "b"] }}; got {given!r}'
        )
    values = checked_table(checked(owner, given, Table), _Variable, owner)
    if values.keys() != {"choices"} and (
        "choices" in values or not values.keys() >= {"low", "high"}
    ):
        raise UsageError(f"{owner} needs either low and high, or choices alone")
    try:
        if "choices" in values:
            return trego.Categorical(values["choices"])
        return (trego.Integer if values.pop("integer", False) else trego.Real)(**values)
    except ValueError as error:
        raise UsageError(f"{owner}: {error}") from None
