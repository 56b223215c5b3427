"""Fill a command's arguments and its input files with the values of a point."""

from collections.abc import Iterable, Iterator, Mapping
from string import Formatter
from typing import Any

import numpy as np

from .._base.choices import unknown_name
from .number_text import as_text

ALL = "x"  # unless a variable has that name
Values = Mapping[str, Any]


def values_of(point: Any) -> Values:
    """Return a point's values by name. Variables that have no names are x1 to xn."""
    if isinstance(point, Mapping):
        return point
    return {f"x{i}": value for i, value in enumerate(np.ravel(point).tolist(), start=1)}


def names_in(text: str, where: str) -> list[str]:
    try:
        return [name for _, name, _, _ in Formatter().parse(text) if name is not None]
    except ValueError as error:
        raise ValueError(f"{where}: {error}; write {{{{ or }}}} for a plain brace") from None


def require_variables(text: str, where: str, variables: Iterable[str]) -> None:
    known = dict.fromkeys([*variables, ALL])
    for name in names_in(text, where):
        if name not in known:
            message = unknown_name("variable", name[:100], known)
            raise ValueError(f"{where} has an {message}; write {{{{ or }}}} for a plain brace")


def filled(text: str, values: Values) -> str:
    return "".join(
        plain + ("" if name is None else " ".join(_texts(name, form or "", values)))
        for plain, name, form, _ in Formatter().parse(text)
    )


def arguments_for(word: str, values: Values) -> list[str]:
    """Return the arguments that a word becomes: one, or for {x} alone, one for each variable."""
    (plain, name, form, _), *others = [*Formatter().parse(word)] or [("", None, None, None)]
    if name is not None and not plain and not others:
        return list(_texts(name, form or "", values))
    return [filled(word, values)]


def _texts(name: str, form: str, values: Values) -> Iterator[str]:
    for value in [values[name]] if name in values else values.values():
        is_real = isinstance(value, float)
        if not form:
            yield as_text(value) if is_real else str(value)
        else:
            yield format(
                int(value) if is_real and form[-1] == "d" and value % 1 == 0 else value, form
            )
