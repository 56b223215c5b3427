"""Milliseconds of CPU a step in 10-D, against the number of points that are known"""

import time
from collections.abc import Iterator
from contextlib import closing

import numpy as np

import trego
from trego._base.types import Array
from trego._evaluators.child import Child

from ..records import Row

_DIMENSION = 10
_SETTLING, _TIMED = 5, 20  # steps; the first ones fit a model from nothing


def measure() -> Iterator[Row]:
    with closing(Child(isolated=True)) as worker:
        for count in (100, 300, 1000, 3000):
            times = {v: worker.call(_step_seconds, v, count) for v in ("plus", "gl1-4")}
            yield {"Points": f"{count:,}"} | {f"`{v}`": f"{1e3 * t:.1f}" for v, t in times.items()}


def _rippled(x: Array) -> float:
    return float(((x - 0.3) ** 2 + 0.05 * np.sin(12 * x)).sum())


def _step_seconds(variant: str, count: int) -> float:
    optimizer = trego.Optimizer([(0, 1)] * _DIMENSION, variant, seed=0)
    for x in np.random.default_rng(0).random((count - _SETTLING, _DIMENSION)):
        optimizer.tell(x, _rippled(x))
    _step(optimizer, _SETTLING)
    start = time.process_time()
    _step(optimizer, _TIMED)
    return (time.process_time() - start) / _TIMED


def _step(optimizer: trego.Optimizer, times: int) -> None:
    for _ in range(times):
        x = optimizer.ask()
        optimizer.tell(x, _rippled(x))
