"""Pickle a user's code for another process."""

import io
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import cloudpickle

from .fingerprint import is_local_cache


def dumps(thing: object) -> bytes:
    _Pickler(file := io.BytesIO()).dump(thing)
    return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if is_local_cache(value):  # cloudpickle would send its name, which a worker cannot find
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> object:
    return lru_cache(**parameters)(function)
