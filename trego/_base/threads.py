"""One BLAS thread while we compute: quicker at these sizes, and the same bits on any core count."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_lock = threading.RLock()  # the setting is the process's, so optimizers in threads take turns


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock:
        several = [(lib, count) for lib in _libraries() if (count := lib.get_num_threads()) != 1]
        try:
            for library, _ in several:
                library.set_num_threads(1)
            yield
        finally:
            for library, count in several:
                library.set_num_threads(count)
