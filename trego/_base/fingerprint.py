"""A digest of what a callable does, which is the same wherever and whenever it was defined.

A pickle would differ by the notebook's cell, the line and the order of a set. What can be
imported counts by its name alone; holdings.py looks into it.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, type(...))
CACHED_FUNCTION = type(cache(len))
_BOOKKEEPING = {
    "__dict__",
    "__weakref__",
    "__module__",
    "__firstlineno__",
    "_abc_impl",
    "__slotnames__",
}


class _Opaque:
    """The mark of an object whose content cannot be read."""


OPAQUE = _Opaque()


def fingerprint(thing: object) -> str:
    return digest_of(reachable(thing, parts_of))


def digest_of(values: Iterable[object]) -> str:
    """Return a digest of those values that are plain data."""
    digest = hashlib.sha256()
    for value in values:
        if type(value) in _PLAIN:
            digest.update(value + b";" if isinstance(value, bytes) else f"{value!a};".encode())
    return digest.hexdigest()


def reachable(thing: object, parts: Callable[[Any], Iterable[object]]) -> Iterator[object]:
    """Yield a thing, its parts, their parts and so on, each object with the name of its type."""
    seen, waiting = dict[int, object](), [thing]
    while waiting:
        value = waiting.pop()
        if type(value) in _PLAIN or value is OPAQUE:
            yield value
        elif id(value) not in seen or isinstance(value, tuple):
            seen[id(value)] = value  # kept, so that its id is not used again
            yield value
            waiting += [*parts(value), type(value).__name__]


def written_out(function: FunctionType) -> Iterator[object]:
    names = sorted(set(names_in(function.__code__)) & function.__globals__.keys())
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    yield [function.__globals__[name] for name in names]
    yield [_content(cell) for cell in function.__closure__ or ()]


def parts_of(value: Any) -> Iterator[object]:
    if isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, FunctionType | type) and _is_importable(value):
        yield from (value.__module__, value.__qualname__)
    elif isinstance(value, FunctionType):
        yield from written_out(value)
    elif is_local_cache(value):
        yield value.__wrapped__
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, type):
        yield from (
            value.__bases__,
            {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING},
        )
    elif isinstance(value, staticmethod | classmethod | property):
        yield value.fget if isinstance(value, property) else value.__func__
    elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield from (value.dtype.str, value.shape, value.tobytes())
    elif isinstance(value, re.Pattern):
        yield from (value.pattern, value.flags)
    elif type(value) in (set, frozenset):
        yield from sorted(map(fingerprint, value))
    elif type(value) in (list, tuple, dict):
        yield from (len(value), *(value.items() if isinstance(value, dict) else value))
    else:
        yield from _reduced(value)


def is_local_cache(value: Any) -> bool:
    """Return whether this is a function under `functools.cache` that cannot be imported."""
    return type(value) is CACHED_FUNCTION and not _is_importable(value)


def _reduced(value: Any) -> Iterator[object]:
    try:
        parts = value.__reduce_ex__(4)
    except Exception:  # it is pickled by some special means, so only its type is hashed
        yield OPAQUE
        return
    yield from (list(part) if isinstance(part, Iterator) else part for part in parts)


def _is_importable(value: Any) -> bool:
    found: Any = sys.modules.get(value.__module__) if value.__module__ != "__main__" else None
    for name in getattr(value, "__qualname__", "").split("."):
        found = getattr(found, name, None)
    return found is value or value.__module__ == "builtins"


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in (constant for constant in code.co_consts if isinstance(constant, CodeType)):
        yield from names_in(inner)


def _content(cell: Any) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # it is still empty
        return None
