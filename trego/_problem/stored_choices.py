"""Choices as plain data, and finding each stored one again among the objects that are given.

A choice is stored as its repr, from which a literal is read back. A repr is not enough where two
choices print alike, as lambdas do, or where the function changes a choice, as by `set_params`.
"""

import ast
import re
import weakref
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from .._base.holdings import deep_fingerprint

Traits = dict[str, str]

_NOT_FINITE = ("inf", "-inf", "nan")
_LITERALS = (type(None), bool, int, float, complex, str, bytes)

# By the id of a living object: its traits that have never been seen to change, and its digest.
_lasting: dict[int, Traits] = {}
_digests: dict[int, Traits] = {}


def text_of(choice: Any) -> str:
    text = repr(choice)
    return text if isinstance(choice, str) else re.sub(r" at 0x[0-9a-fA-F]+", "", text)


def marks_of(choices: Sequence[Any]) -> dict[str, list[Any]]:
    """Return what tells the choices apart beside their texts. Call it before they can change."""
    if all(type(choice) in _LITERALS for choice in choices):
        return {}
    texts = [text_of(choice) for choice in choices]
    counts = Counter(texts)
    return {
        "digests": [
            _digest(c) if counts[t] > 1 else "" for c, t in zip(choices, texts, strict=True)
        ],
        "traits": [_traits(choice) for choice in choices],
    }


def restored_choices(stored: Mapping[str, Any], given: Sequence[Any]) -> list[Any]:
    """Return the stored choices in their order, taking each from `given` if it is there."""
    texts, own_texts = stored["choices"], [text_of(choice) for choice in given]
    digests = stored.get("digests", [""] * len(texts))
    own_digests = marks_of(given).get("digests", [""] * len(given))
    found: dict[int, int] = {}  # for the place of a stored choice, its place in `given`
    _pair_equal(
        found, [*zip(texts, digests, strict=True)], [*zip(own_texts, own_digests, strict=True)]
    )
    _pair_equal(found, texts, own_texts)
    left = sorted({*range(len(given))} - {*found.values()})
    for place in sorted({*range(len(texts))} - found.keys()):
        own = next((own for own in left if _may_have_become(stored, place, given[own])), None)
        if own is not None:
            found[place] = left.pop(left.index(own))
    return [
        given[found[place]] if place in found else _literal(text, stored["name"])
        for place, text in enumerate(texts)
    ]


def _pair_equal(found: dict[int, int], stored: Sequence[Hashable], own: Sequence[Hashable]) -> None:
    free, taken = defaultdict[Hashable, deque[int]](deque), set(found.values())
    for place, key in enumerate(own):
        if place not in taken:
            free[key].append(place)
    for place, key in enumerate(stored):
        if place not in found and free[key]:
            found[place] = free[key].popleft()


def _may_have_become(stored: Mapping[str, Any], place: int, choice: Any) -> bool:
    """Return whether a stored choice and a given one differ only in what a function has set."""
    if "traits" not in stored:  # before format 4, only an estimator's class is known
        is_estimator = hasattr(choice, "get_params")
        return is_estimator and stored["choices"][place].startswith(f"{type(choice).__name__}(")
    own, other = _traits(choice), stored["traits"][place]
    return all(own[key] == other[key] for key in own.keys() & other.keys())


def _traits(choice: Any) -> Traits:
    traits = {"class": type(choice).__name__}
    if type(choice) in (tuple, list, dict):
        items = choice.items() if isinstance(choice, dict) else enumerate(choice)
        traits["keys"] = repr([*choice] if isinstance(choice, dict) else len(choice))
        return traits | {f"{key}.{k}": v for key, item in items for k, v in _traits(item).items()}
    if hasattr(choice, "get_params") and not isinstance(choice, type):
        traits |= {f".{name}": text_of(value) for name, value in choice.get_params().items()}
    else:
        traits["text"] = text_of(choice)
    lasting = _remembered(_lasting, choice, traits.copy)
    for key in [key for key in lasting if lasting[key] != traits.get(key)]:
        del lasting[key]
    return lasting


def _digest(choice: Any) -> str:
    return _remembered(_digests, choice, lambda: {"": deep_fingerprint(choice)})[""]


def _remembered(memory: dict[int, Traits], choice: Any, make: Callable[[], Traits]) -> Traits:
    if id(choice) in memory:
        return memory[id(choice)]
    made = make()
    with suppress(TypeError):  # plain data takes no weak reference
        weakref.finalize(choice, memory.pop, id(choice), None)
        memory[id(choice)] = made
    return made


def _literal(text: str, name: str) -> Any:
    try:
        return float(text) if text in _NOT_FINITE else ast.literal_eval(text)
    except (SyntaxError, ValueError):
        raise ValueError(
            f"bounds must give the choice {text} of {name!r} again, as a checkpoint holds no code"
        ) from None
