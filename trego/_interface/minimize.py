"""`minimize`: check its arguments, start or resume a run, and drive it."""

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from .._base.checks import one_number, truth, whole_number
from .._base.limits import MAX_POINTS
from .._base.locks import sole_use
from .._problem.definition import Definition
from .._problem.space import Point
from .._settings import Settings
from .._variants.names import DEFAULT, as_settings
from .driver import Driver
from .evaluation import Call, checked_executor, submitting
from .generators import warn_of_copied_generator
from .known import tell_known
from .overwrite_guard import checkpoint_path, note_written
from .run import Run

_LOCK_PATIENCE = 0.5  # seconds, for an Optimizer that is only saving


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    budget: int | None = None,
    variant: str | Settings = DEFAULT,
    seed: int | None = None,
    *,
    x0: Point | None = None,
    known: Any = None,
    constraints: Any = (),
    surrogate: Any = None,
    target: float | None = None,
    time_limit: float | None = None,
    callback: Callable[[OptimizeResult], Any] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    workers: int = 1,
    progress: bool = False,
    args: Any = (),
    maximize: bool = False,
    integrality: ArrayLike = False,
    log_scale: ArrayLike = False,
    noisy: bool = False,
    outcome_constraints: int = 0,
    executor: Executor | None = None,
    asynchronous: bool = False,
) -> OptimizeResult:
    """Minimize an expensive function over a box.

    The arguments that are not listed here are as for `Optimizer`.

    Args:
        fun: Takes a one-dimensional array and returns a number; NaN or infinity if it fails.
            With `outcome_constraints` it returns (value, g).
        budget: The most calls of `fun`, those before a resume included. By default, 30 for
            each free variable.
        known: Points and their values, `(xs, fs)`, or with `outcome_constraints` `(xs, fs, gs)`.
            They do not count towards the budget.
        target: Stop at a value this good. With `noisy`, stop once that is beyond doubt.
        time_limit: Start no evaluation after so many seconds.
        callback: Gets the result after each evaluation. Return True, or raise StopIteration,
            to stop.
        checkpoint: A file that is saved after each evaluation, and resumed from if it exists.
        workers: Evaluate batches of this many points, each in a process of its own.
        progress: Show a progress bar.
        args: Further arguments of `fun`, after the point.
        executor: Any `concurrent.futures.Executor`, in place of those processes. It gets
            `workers` calls at a time, and is not shut down.
        asynchronous: Start the next call as soon as one ends. The run then depends on timing.

    Returns:
        What `Optimizer.result` does, with `nfev` the calls of `fun` and `message` the reason
        for stopping. Any exception, Ctrl-C too, carries the same as its `trego_result`.
    """
    for name, function in (("fun", fun), ("callback", callback or fun)):
        if not callable(function):
            raise ValueError(f"{name} must be callable; got {function!r}")
    workers = whole_number("workers", workers, 1)
    executor, asynchronous = (
        checked_executor(executor, workers),
        truth("asynchronous", asynchronous),
    )
    target = None if target is None else _not_nan("target", target)
    seconds = math.inf if time_limit is None else _not_nan("time_limit", time_limit)
    if seconds <= 0:
        raise ValueError(f"time_limit must be a positive number of seconds; got {time_limit!r}")
    settings = as_settings(variant)
    definition = Definition(
        bounds,
        constraints=constraints,
        maximize=maximize,
        integrality=integrality,
        log_scale=log_scale,
        noisy=noisy,
        outcome_constraints=outcome_constraints,
    )
    if budget is None:
        budget = 30 * max(definition.variables.count, 1)
    budget = whole_number("budget", budget, 1, MAX_POINTS)
    if definition.noisy and (workers > 1 or executor):
        warn_of_copied_generator(fun, args, executor)
    path = None if checkpoint is None else checkpoint_path(checkpoint)

    with ExitStack() as stack:
        if path:
            stack.enter_context(sole_use(path, patience=_LOCK_PATIENCE))
        if path and path.exists():
            run = Run.load(
                path, constraints=constraints, surrogate=surrogate, space=definition.space
            )
            _require_same(path, run.differences(definition, settings, seed, x0))
        else:
            run = Run.start(definition, settings, seed, x0=x0, surrogate=surrogate)
        call = Call(fun, args if isinstance(args, tuple) else (args,), run.definition)
        if known is not None:
            tell_known(run, known, budget)
        driver = Driver(
            run=run,
            budget=budget,
            target=target,
            deadline=time.monotonic() + seconds,
            callback=callback,
            checkpoint=path,
        )
        driver.save()  # a bad path shows before anything is paid for
        if path:
            stack.callback(note_written, path)
        try:
            if progress:
                from tqdm.auto import tqdm

                bar = tqdm(total=budget, initial=driver.calls, unit="eval")
                driver.bar = stack.enter_context(bar)
            with submitting(call, workers, executor) as submit:
                if submit:
                    driver.drive(submit, workers, asynchronous=asynchronous)
                else:
                    driver.drive_here(call)
        except BaseException as error:
            driver.reason = f"Stopped by {type(error).__name__}."
            error.trego_result = result = driver.result(finished=False)  # type: ignore[attr-defined]
            error.add_note(
                f"The {result.nfev} evaluations so far are in this error's trego_result."
            )
            raise
    return driver.result()


def _require_same(path: Path, changes: list[str]) -> None:
    if changes:
        raise ValueError(
            f"checkpoint {path} was made with other settings ({'; '.join(changes)}); "
            "use the same ones, or another file"
        )


def _not_nan(name: str, value: Any) -> float:
    number = one_number(name, value)
    if math.isnan(number):
        raise ValueError(f"{name} must be a number; got {value!r}")
    return number
