"""All that a user's function holds or names: code, data, files and random generators.

The search follows the user's own modules, and stops at installed libraries.
"""

import os
import random
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from .fingerprint import (
    CACHED_FUNCTION,
    OPAQUE,
    digest_of,
    names_in,
    parts_of,
    reachable,
    written_out,
)

GENERATORS = (
    np.random.Generator, np.random.RandomState, np.random.BitGenerator, np.random.SeedSequence,
    random.Random,
)  # fmt: skip
_MOST_NAMES = 10_000  # of texts that are tried as the names of files


def deep_fingerprint(thing: object) -> str:
    """Return a digest of the code and the data, and of the size and age of the files named.

    If some of the data cannot be read, it equals no other. A generator's state is no part of it.
    """
    held = list(reachable(thing, held_by))
    if any(value is OPAQUE for value in held):
        return uuid.uuid4().hex
    names = (value for value in held if isinstance(value, str | Path))
    return digest_of([*held, *map(_version_of_file, islice(names, _MOST_NAMES))])


def generators_in(thing: object) -> list[Any]:
    def parts(value: Any) -> Iterator[object]:
        is_numbers = isinstance(value, np.ndarray) and not value.dtype.hasobject
        return iter(()) if is_numbers else held_by(value)  # data need not be copied to be searched

    return [value for value in reachable(thing, parts) if isinstance(value, GENERATORS)]


def reseed(generator: Any, seed: np.random.SeedSequence) -> None:
    if isinstance(generator, random.Random):
        generator.seed(seed.generate_state(4).tobytes())
    elif isinstance(generator, np.random.RandomState):
        bits = type(generator._bit_generator)(seed)
        generator.set_state(np.random.RandomState(bits).get_state(legacy=False))
    elif isinstance(generator, np.random.SeedSequence):
        np.random.SeedSequence.__init__(generator, seed.generate_state(4).tolist())
    else:  # unlike a new state, this also renews what `spawn` gives
        getattr(generator, "bit_generator", generator).__init__(seed)


def held_by(value: Any) -> Iterator[object]:
    if isinstance(value, GENERATORS):
        return
    if isinstance(value, FunctionType) and is_the_users(value.__globals__.get("__name__")):
        names = sorted(set(names_in(value.__code__)))
        yield from written_out(value)
        yield from (vars(value), *_attributes(value.__globals__, names, set()))
    elif isinstance(value, type) and is_the_users(value.__module__):
        yield value.__bases__
        yield {k: v for k, v in vars(value).items() if callable(v) or not k.startswith("__")}
    elif type(value) is CACHED_FUNCTION:
        yield value.__wrapped__
    else:
        yield from parts_of(value)


def _attributes(namespace: dict[str, Any], names: list[str], seen: set[str]) -> Iterator[object]:
    """Yield what code with these names may take from the user's modules, as in `config.RATE`."""
    for module in (namespace.get(name) for name in names):
        if not isinstance(module, ModuleType) or module.__name__ in seen:
            continue
        seen.add(module.__name__)
        if is_the_users(module.__name__):
            yield [vars(module).get(name) for name in names]
            yield from _attributes(vars(module), names, seen)


@cache
def is_the_users(module: str | None) -> bool:
    package = str(module).partition(".")[0]
    if package == "trego" or package in sys.builtin_module_names:
        return False
    file = getattr(sys.modules.get(str(module)), "__file__", None)
    if file is None or module == "__main__":
        return package not in sys.stdlib_module_names
    is_installed = {"site-packages", "dist-packages"}.intersection(Path(file).parts)
    return not is_installed and not Path(file).is_relative_to(sysconfig.get_path("stdlib"))


def _version_of_file(name: str | Path) -> str:
    with suppress(OSError, ValueError):
        if os.path.isfile(name):  # noqa: PTH113 (making a Path of every text would be slow)
            status = Path(name).stat()
            return f"{status.st_size} {status.st_mtime_ns}"
    return ""
