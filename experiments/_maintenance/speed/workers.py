"""How busy four workers are, on 200 calls whose times are log-normal with a median of 0.1 s"""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import trego

from ..._trego import Array, warm_up

_WORKERS, _CALLS = 4, 200


def report() -> None:
    warm_up()
    for asynchronous in (False, True):
        print(f"asynchronous={asynchronous}: {_busy_share(asynchronous):.0%}", flush=True)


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
