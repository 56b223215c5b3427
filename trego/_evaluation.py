"""Call the user's function on a batch of points, here or in worker processes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import contextmanager
from typing import Any

from ._checks import one_number
from ._types import Array

# Yields (place in the batch, value) as the values arrive.
Evaluator = Callable[[Sequence[Array]], Iterator[tuple[int, float]]]


def _value_at(fun: Callable[[Array], Any], x: Array) -> float:
    return one_number("the value of fun", fun(x.copy()))


@contextmanager
def in_this_process(fun: Callable[[Array], Any]) -> Iterator[Evaluator]:
    def evaluate(batch: Sequence[Array]) -> Iterator[tuple[int, float]]:
        for place, x in enumerate(batch):
            yield place, _value_at(fun, x)

    yield evaluate


@contextmanager
def in_parallel(fun: Callable[[Array], Any], workers: int) -> Iterator[Evaluator]:
    # joblib's executor takes lambdas and closures. joblib.Parallel would cap the function's
    # threads, and throw away finished values when one call raises.
    from joblib.externals.loky import ProcessPoolExecutor

    executor = ProcessPoolExecutor(workers)

    def evaluate(batch: Sequence[Array]) -> Iterator[tuple[int, float]]:
        places = {executor.submit(_value_at, fun, x): place for place, x in enumerate(batch)}
        errors = []
        for future in as_completed(places):
            if error := future.exception():
                errors.append(error)  # the others are still worth waiting for
            else:
                yield places[future], future.result()
        if errors:
            raise errors[0]

    try:
        yield evaluate
    finally:
        executor.shutdown(kill_workers=True)
