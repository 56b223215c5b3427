"""Call the user's function on a batch of points, here or in worker processes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import contextmanager, suppress
from typing import Any

from .._base.checks import one_number
from .._base.types import Array

# Takes a batch, and a function to call with each point's place and value as they arrive.
Deliver = Callable[[int, float], None]
Evaluator = Callable[[Sequence[Array], Deliver], None]


def _value_at(fun: Callable[[Array], Any], x: Array) -> float:
    return one_number("the value of fun", fun(x.copy()))


@contextmanager
def in_this_process(fun: Callable[[Array], Any]) -> Iterator[Evaluator]:
    def evaluate(batch: Sequence[Array], deliver: Deliver) -> None:
        for place, x in enumerate(batch):
            deliver(place, _value_at(fun, x))

    yield evaluate


@contextmanager
def in_parallel(fun: Callable[[Array], Any], workers: int) -> Iterator[Evaluator]:
    # joblib's executor takes lambdas and closures. joblib.Parallel would cap the function's
    # threads, and throw away finished values when one call raises.
    from joblib.externals.loky import ProcessPoolExecutor

    # An executor ends all its processes when one crashes, so each has only one.
    executors = [ProcessPoolExecutor(1) for _ in range(workers)]

    def evaluate(batch: Sequence[Array], deliver: Deliver) -> None:
        awaited = {executors[i].submit(_value_at, fun, x): i for i, x in enumerate(batch)}
        errors = []
        try:
            for future in as_completed(list(awaited)):
                try:
                    deliver(awaited.pop(future), future.result())
                except Exception as error:  # the others are still worth waiting for
                    errors.append(error)
        finally:  # after Ctrl-C, take what has finished
            for future in (future for future in awaited if future.done()):
                with suppress(BaseException):
                    deliver(awaited[future], future.result())
        if errors:
            raise errors[0]

    try:
        yield evaluate
    finally:
        for executor in executors:
            executor.shutdown(kill_workers=True)
