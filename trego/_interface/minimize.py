"""`minimize`: check its arguments, start or resume a run, and drive it."""

import math
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from .._base.checks import one_number, truth, whole_number
from .._base.holdings import deep_fingerprint
from .._base.limits import MAX_POINTS
from .._base.locks import sole_use
from .._problem.definition import Definition
from .._problem.space import Point
from .._settings import Settings
from .._variants.names import DEFAULT, as_settings
from .driver import Driver
from .evaluation import Call, checked_executor, submitting
from .known import known_rows, tell_known
from .overwrite_guard import checkpoint_path, note_written
from .resuming import differences, load_run
from .run import Run
from .same_function import require_same_values

_LOCK_PATIENCE = 0.5  # seconds to wait, in case an Optimizer is only saving to the file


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
    maximize: bool | Sequence[bool] = False,
    integrality: ArrayLike = False,
    log_scale: ArrayLike = False,
    noisy: bool | None = None,
    outcome_constraints: int = 0,
    residuals: bool = False,
    objectives: int = 1,
    executor: Executor | None = None,
    asynchronous: bool = False,
) -> OptimizeResult:
    """Minimize an expensive function over a box.

    Args:
        fun: The function to minimize. It takes a point and returns a number, which is NaN or
            infinity if the evaluation fails. With `outcome_constraints` it returns `(value, g)`,
            where `g` holds the measured constraints.
        bounds: A (low, high) pair for each variable, or scipy's `Bounds`. A point is then a
            one-dimensional array. `bounds` may also be a dict from names to `trego.Real`,
            `trego.Integer`, `trego.Categorical` or pairs. Every point is then a dict with those
            names, for `fun`, `x0`, `known` and the result alike.
        budget: The most calls of `fun`, those before a resume included. The default is 30 for
            each free variable.
        variant: A variant's name in any letter case, or a `Settings`. The default is `plus`, and
            `gl1-4` is the paper's TREGO.
        seed: A whole number that makes the run repeatable.
        x0: The first point to evaluate. It must lie within `bounds` and satisfy `constraints`.
        known: Earlier points and their values, as `(xs, fs)`, or as `(xs, fs, gs)` with
            `outcome_constraints`. They are not evaluated again, and do not count towards the
            budget. With named variables, `xs` may be a table, such as a DataFrame or a dict of
            columns, whose columns are matched by name. Without `outcome_constraints`, `known` may
            be that table alone, if it has just one further column, which holds the values. Points
            beyond the bounds inform the model, and are never the result.
        constraints: scipy's `LinearConstraint` or `NonlinearConstraint`, one or a list. `fun` is
            never called outside them. They must be cheap, and an equality must be linear.
        surrogate: A scikit-learn regressor whose `predict` takes `return_std`, to use in place
            of the GP.
        target: A value that is good enough to stop at. With noise, the estimate must pass it by
            two standard errors.
        time_limit: The number of seconds after which no further evaluation starts.
        callback: A function that gets the result so far after each evaluation. It stops the run
            by returning True or by raising StopIteration.
        checkpoint: A file that is saved after each evaluation, and resumed from if it exists. If
            `fun` or its data have changed, one extra call checks that its values have not.
        workers: How many points to evaluate at a time. If there are several, each call runs in a
            process of its own.
        progress: Whether to show a progress bar.
        args: Further arguments of `fun`, which follow the point.
        maximize: Whether to seek the greatest value, as a truth value for each objective or one
            for all. `target`, `known` and the result keep the sign of `fun`.
        integrality: Whether a variable takes whole numbers only, as a truth value for each
            variable or one for all. With named variables, use `trego.Integer` instead.
        log_scale: Whether to search a variable's logarithm, as a truth value for each variable or
            one for all. With named variables, use `log=True` instead.
        noisy: Whether two evaluations of one point may differ. If it is left out, `plus` finds
            out by repeating an early point. Two different values at one point always count as
            noise, unless they differ by rounding alone.
        outcome_constraints: How many constraints each evaluation measures beside its value.
            A point is feasible where all are at most 0, and infeasible points may be evaluated.
        residuals: Whether `fun` returns a vector in place of the value, such as a model's
            predictions less the measurements. Its sum of squares is then minimized, in far fewer
            calls. `known` then has a row of residuals for each point in place of a value.
        objectives: How many values `fun` returns, up to 4. With several, the result is the front:
            the points that no other one beats in every objective. `known` then has a row of values
            for each point. Only `plus` takes several.
        executor: Any `concurrent.futures.Executor`, or a Dask client, to run the calls in place of
            the worker processes. It gets `workers` calls at a time, and is not shut down.
        asynchronous: Whether to start the next call as soon as one ends, rather than wait for the
            whole batch. The run then depends on timing.

    Returns:
        scipy's `OptimizeResult`, with the fields below. Any exception during the run, Ctrl-C
        included, carries the result so far as its attribute `trego_result`.

        - `x`, `fun`: The best point and its value, or NaN if no evaluation succeeded. If no point
          meets the measured constraints, `x` is the one with the least violation.
        - `nfev`, `nit`: The calls of `fun`, and how many of them came after the initial design.
        - `success`: Whether `x` is a feasible point with a finite value, and nothing was raised.
        - `status`: 0 on success, 1 if no value was finite, 2 if no point was feasible, and
          otherwise 3 after an exception.
        - `message`: Why the run ended.
        - `variant`: The algorithm that ran, such as "plus" or "gl1-1 with beta=0.8".
        - `xs`, `fs`: Every point and its value, in order, known points included.
        - `phases`: For each point, "design", "global", "local" or "known".
        - `radii`, `centres`: For a local step, the region's largest half-width as a share of the
          range, and its centre as an index into `xs`. They are NaN and -1 for other points.
        - `gs`, `feasible`, `maxcv`: With `outcome_constraints` only. They are each point's measured
          constraints, whether each point is feasible, and the largest violation at `x`.
        - `estimates`, `standard_error`: With noise only. They are the estimated value of each
          point, and the standard error of `fun`, which is then the estimate at `x`.
        - `residuals`, `jac`, `rs`: With `residuals` only. They are the residuals at `x`, their
          estimated derivatives with a column for each variable, and each point's residuals.
        - `parameter_errors`, `covariance`, `errors_message`: With `residuals` only. They are the
          standard errors of `x` and its covariance, as `curve_fit` gives it. Both are None if they
          cannot be trusted, and the message says why.
        - `failures`: Only if calls of a `trego.Command` have failed. It maps the index of each such
          call to the reason, with the end of the program's standard error.
        - `maximize`: True, and present only if the run maximized.
        - `front`: With several `objectives` only. It holds the front's indices into `xs`, from the
          best first objective to the worst. `x`, `fun` and `standard_error` then have a row for
          each point of the front, `fs` and `estimates` have a column for each objective, and
          `maximize` has a truth value for each.

    Example:
        >>> import trego
        >>> def cost(x):
        ...     return (x[0] - 1) ** 2 + (x[1] + 2) ** 2
        >>> result = trego.minimize(cost, [(-5, 5), (-5, 5)], budget=40)
        >>> result.x.round(1).tolist(), round(result.fun, 2)
        ([1.0, -2.0], 0.0)
    """
    for name, function in (("fun", fun), ("callback", callback or fun)):
        if not callable(function):
            raise ValueError(f"{name} must be callable; got {function!r}")
    workers = whole_number("workers", workers, 1)
    evaluator = checked_executor(executor)
    asynchronous, progress = truth("asynchronous", asynchronous), truth("progress", progress)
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
        residuals=residuals,
        objectives=objectives,
    )
    if target is not None and definition.outputs.objectives > 1:
        raise ValueError("target needs one objective; with several, stop the run from a callback")
    if budget is None:
        budget = 30 * max(definition.variables.count, 1)
    budget = whole_number("budget", budget, 1, MAX_POINTS)
    path = None if checkpoint is None else checkpoint_path(checkpoint)

    with ExitStack() as stack:
        if path:
            stack.enter_context(sole_use(path, patience=_LOCK_PATIENCE))
        if path and path.exists():
            run = load_run(
                path,
                constraints=constraints,
                surrogate=surrogate,
                space=definition.space,
                noisy=definition.noisy,
            )
            _require_same(path, differences(run, definition, settings, seed, x0))
            if run.failures and not np.isfinite(run.history.fs).any():  # the program never worked
                run = Run.start(definition, settings, seed, x0=x0, surrogate=surrogate)
        else:
            run = Run.start(definition, settings, seed, x0=x0, surrogate=surrogate)
        rows = [] if known is None else known_rows(run, known, budget)
        call = Call(fun, args, run.definition)
        submit = stack.enter_context(submitting(call, run, workers, evaluator))
        if path and (fingerprint := deep_fingerprint(call.code_and_data)) not in run.fingerprints:
            require_same_values(run, lambda x: submit(x).result(), path)
            run.fingerprints = (fingerprint,)
        tell_known(run, rows)
        driver = Driver(
            run=run,
            budget=budget,
            target=target,
            deadline=time.monotonic() + seconds,
            callback=callback,
            checkpoint=path,
        )
        driver.save()  # so that a bad path fails before the first evaluation
        if path:
            stack.callback(note_written, path)
            stack.callback(_save_as_left, run, call, path)
        try:
            if progress:
                from tqdm.auto import tqdm

                bar = tqdm(desc=run.variant, total=budget, initial=driver.calls, unit="eval")
                driver.bar = stack.enter_context(bar)
            if evaluator or workers > 1:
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


def _save_as_left(run: Run, call: Call, path: Path) -> None:
    """Note what the function has become, if it keeps a count, a cache or a fitted model."""
    if (fingerprint := deep_fingerprint(call.code_and_data)) not in run.fingerprints:
        run.fingerprints = (run.fingerprints[0], fingerprint)
        with suppress(OSError):  # the evaluations are saved already, and a resume can check
            run.save(path)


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
