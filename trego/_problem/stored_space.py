"""Named variables as plain data, for checkpoints and run folders. The keys here are the format.

A choice is stored as its repr. A literal is read back from that, and any other object must be
given again.
"""

import ast
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from .kinds import Categorical, Integer, Kind, Real
from .space import Space

_NUMBERS: dict[str, Callable[..., Kind]] = {"real": Real, "integer": Integer}
_NOT_FINITE = ("inf", "-inf", "nan")


def stored_kinds(kinds: Mapping[str, Kind]) -> list[dict[str, Any]]:
    return [{"name": name} | _stored(kind) for name, kind in kinds.items()]


def restored_kinds(
    stored: Sequence[Mapping[str, Any]], given: Mapping[str, Kind]
) -> dict[str, Kind]:
    """Rebuild the stored variables, taking the choices from `given` where it has them."""
    return {each["name"]: _restored(each, given.get(each["name"])) for each in stored}


def differences_between(own: Space, given: Space) -> list[str]:
    """Describe how two spaces differ, ignoring the order of the names and of the choices."""
    if not own.kinds and not given.kinds:
        first, second = own.bounds.tolist(), given.bounds.tolist()
        return [f"bounds {first}, not {second}"] * (first != second)
    words = {
        name: [_in_words(space.kinds.get(name)) for space in (own, given)]
        for name in own.kinds | given.kinds
    }
    return [f"bounds[{name!r}] {a}, not {b}" for name, (a, b) in words.items() if a != b]


def _in_words(kind: Kind | None) -> str:
    if isinstance(kind, Categorical):
        return f"Categorical([{', '.join(sorted(map(_text, kind.choices)))}])"
    return repr(kind) if kind else "absent"


def _stored(kind: Kind) -> dict[str, Any]:
    if isinstance(kind, Categorical):
        return {"kind": "categorical", "choices": [_text(choice) for choice in kind.choices]}
    name = "integer" if isinstance(kind, Integer) else "real"
    return {"kind": name, "low": kind.low, "high": kind.high, "log": kind.log, "step": kind.step}


def _restored(stored: Mapping[str, Any], given: Kind | None) -> Kind:
    if kind := _NUMBERS.get(stored["kind"]):
        return kind(stored["low"], stored["high"], log=stored["log"], step=stored["step"])
    objects = list(given.choices) if isinstance(given, Categorical) else []
    texts, choices = [_text(each) for each in objects], []
    for text in stored["choices"]:
        if text in texts:
            choices.append(objects.pop(texts.index(text)))
            texts.remove(text)
        else:
            choices.append(_literal(text, stored["name"]))
    return Categorical(choices)


def _literal(text: str, name: str) -> Any:
    try:
        return float(text) if text in _NOT_FINITE else ast.literal_eval(text)
    except (SyntaxError, ValueError):
        raise ValueError(
            f"bounds must give the choice {text} of {name!r} again, as a checkpoint holds no code"
        ) from None


def _text(choice: Any) -> str:
    text = repr(choice)
    return text if isinstance(choice, str) else re.sub(r" at 0x[0-9a-fA-F]+", "", text)
