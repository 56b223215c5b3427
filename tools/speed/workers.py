"""How busy four workers are, on 200 calls whose times are log-normal with a median of 0.1 s"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import trego
from trego._base.types import Array
from trego._interface.warm_up import warm_up

from ..records import Row

_WORKERS, _CALLS = 4, 200


def measure() -> Iterator[Row]:
    warm_up()
    modes = {"In batches": False, "With `asynchronous`": True}
    yield {name: f"{_busy_share(asynchronous):.0%}" for name, asynchronous in modes.items()}


def _busy_share(asynchronous: bool) -> float:
    durations = 0.1 * np.random.default_rng(0).lognormal(size=_CALLS)
    waiting = durations.tolist()

    def simulate(x: Array) -> float:
        time.sleep(waiting.pop())
        return float(np.sin(9 * x).sum())

    start = time.perf_counter()
    with ThreadPoolExecutor(_WORKERS) as pool:
        trego.minimize(
            simulate,
            [(0, 1)] * 5,
            _CALLS,
            workers=_WORKERS,
            executor=pool,
            asynchronous=asynchronous,
        )
    return float(durations.sum()) / (_WORKERS * (time.perf_counter() - start))
