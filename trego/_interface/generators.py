"""Notice a function that would give the same noise in every worker."""

import inspect
import io
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

import numpy as np

from .._base.warn import warn

_GENERATORS = (np.random.Generator, np.random.RandomState, np.random.BitGenerator, random.Random)


def warn_of_copied_generator(fun: Any, args: Any, executor: Any) -> None:
    if not isinstance(executor, ThreadPoolExecutor) and _holds_generator([fun, args]):
        warn(
            "fun holds a random generator, and each worker gets a copy of it, so the calls repeat "
            "one another's noise and the standard error is far too small. Make a new generator in "
            "each call, with numpy.random.default_rng(), or use a ThreadPoolExecutor"
        )


def _holds_generator(thing: Any) -> bool:
    """Return whether a random generator is pickled with `thing`, or is a global that it names."""
    from joblib.externals.loky.backend.reduction import get_loky_pickler

    found: list[object] = []

    class Finder(get_loky_pickler()):  # type: ignore[misc]
        def persistent_id(self, value: Any) -> int | None:
            named = []
            if inspect.isfunction(value):  # each worker imports its module, and seeds it alike
                named = [value.__globals__.get(name) for name in value.__code__.co_names]
            found.extend(each for each in (value, *named) if isinstance(each, _GENERATORS))
            is_plain_array = isinstance(value, np.ndarray) and not value.dtype.hasobject
            return 0 if is_plain_array else None  # data need not be copied to be searched

    with suppress(Exception):  # the executor will say so if the function cannot be pickled
        Finder(io.BytesIO()).dump(thing)
    return bool(found)
