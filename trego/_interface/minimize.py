"""`minimize`: check its arguments, start or resume a run, and drive it."""

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from .._base.checks import numbers, one_number, whole_number
from .._base.limits import MAX_POINTS
from .._base.types import Array
from .._settings import Settings
from .._variants.names import DEFAULT, as_settings
from .driver import Driver
from .evaluation import in_parallel, in_this_process
from .run import Run


def minimize(
    fun: Callable[[Array], Any],
    bounds: Any,
    budget: int | None = None,
    variant: str | Settings = DEFAULT,
    seed: int | None = None,
    *,
    x0: ArrayLike | None = None,
    known: tuple[ArrayLike, ArrayLike] | None = None,
    constraints: Any = (),
    surrogate: Any = None,
    target: float | None = None,
    time_limit: float | None = None,
    callback: Callable[[OptimizeResult], Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int = 1,
    progress: bool = False,
) -> OptimizeResult:
    """Minimize an expensive function over a box.

    `bounds`, `variant`, `seed`, `x0`, `constraints` and `surrogate` are as for `Optimizer`.

    Args:
        fun: Takes a one-dimensional array and returns a number; NaN or infinity if it fails.
        budget: The most calls of `fun`, those before a resume included. By default, 30 for
            each free variable.
        known: Points and their values, `(xs, fs)`. They do not count towards the budget.
        target: Stop at a value this low.
        time_limit: Start no evaluation after so many seconds.
        callback: Gets the result after each evaluation. Return True, or raise StopIteration,
            to stop.
        checkpoint: A file that is saved after each evaluation, and resumed from if it exists.
        workers: Evaluate batches of this many points, each in a process of its own.
        progress: Show a progress bar.

    Returns:
        What `Optimizer.result` does, with `nfev` the calls of `fun` and `message` the reason
        for stopping. Any exception, Ctrl-C too, carries the same as its `trego_result`.
    """
    for name, function in (("fun", fun), ("callback", callback or fun)):
        if not callable(function):
            raise ValueError(f"{name} must be callable; got {function!r}")
    workers = whole_number("workers", workers, 1)
    target = -math.inf if target is None else _not_nan("target", target)
    seconds = math.inf if time_limit is None else _not_nan("time_limit", time_limit)
    if seconds <= 0:
        raise ValueError(f"time_limit must be a positive number of seconds; got {time_limit!r}")
    settings = as_settings(variant)
    path = None if checkpoint is None else Path(checkpoint).absolute()  # fun may chdir
    if path and path.exists():
        run = Run.load(path, constraints=constraints, surrogate=surrogate)
        if changes := run.differences(bounds, settings, seed, x0):
            raise ValueError(
                f"checkpoint {path} was made with other settings ({'; '.join(changes)}); "
                "use the same ones, or another file"
            )
    else:
        run = Run.start(bounds, settings, seed, x0=x0, constraints=constraints, surrogate=surrogate)
    if budget is None:
        budget = 30 * max(run.variables.dimension, 1)
    budget = whole_number("budget", budget, 1, MAX_POINTS)
    if known is not None:
        _tell_known(run, known, budget)

    driver = Driver(
        run=run,
        budget=budget,
        target=target,
        deadline=time.monotonic() + seconds,
        callback=callback,
        checkpoint=path,
    )
    driver.save()  # a bad path shows before anything is paid for
    try:
        with ExitStack() as stack:
            if progress:
                from tqdm.auto import tqdm

                bar = tqdm(total=budget, initial=driver.calls, unit="eval")
                driver.bar = stack.enter_context(bar)
            evaluator = in_this_process(fun) if workers == 1 else in_parallel(fun, workers)
            driver.drive(stack.enter_context(evaluator), workers)
    except BaseException as error:
        driver.reason = f"Stopped by {type(error).__name__}."
        error.trego_result = result = driver.result(finished=False)  # type: ignore[attr-defined]
        error.add_note(f"The {result.nfev} evaluations so far are in this error's trego_result.")
        raise
    return driver.result()


def _not_nan(name: str, value: Any) -> float:
    number = one_number(name, value)
    if math.isnan(number):
        raise ValueError(f"{name} must be a number; got {value!r}")
    return number


def _tell_known(run: Run, known: tuple[ArrayLike, ArrayLike], budget: int) -> None:
    if not isinstance(known, tuple | list) or len(known) != 2:
        raise ValueError(f"known must be a pair (xs, fs); got {known!r}")
    xs, fs = np.atleast_1d(numbers("known xs", known[0])), numbers("known fs", known[1]).ravel()
    if len(xs) != len(fs):
        raise ValueError(f"known must have a value for each point; got {len(xs)} and {len(fs)}")
    if len(fs) + budget > MAX_POINTS:
        raise ValueError(
            f"known points and budget may add up to {MAX_POINTS}; got {len(fs)} and {budget}"
        )
    history = run.history
    resumed = {np.append(x, f).tobytes() for x, f in zip(history.xs, history.fs, strict=True)}
    for i, (x, value) in enumerate(zip(xs, fs, strict=True)):
        point = run.variables.checked(f"known xs[{i}]", x)
        if np.append(point, value).tobytes() not in resumed:
            run.tell(point, value)
