"""`minimize`: drive an Optimizer with a function."""

import math
import os
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from ._checks import numbers, one_number, whole_number
from ._evaluation import Evaluator, in_parallel, in_this_process
from ._limits import MAX_POINTS
from ._optimizer import Optimizer
from ._settings import Settings
from ._steps import SpaceExhaustedError
from ._types import Array
from ._variants import DEFAULT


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
    optimizer = Optimizer(
        bounds, variant, seed, x0=x0, constraints=constraints, surrogate=surrogate
    )
    if budget is None:
        budget = 30 * max(optimizer._space.dimension, 1)
    budget = whole_number("budget", budget, 1, MAX_POINTS)
    path = None if checkpoint is None else Path(checkpoint).absolute()  # fun may chdir
    if path and path.exists():
        saved = Optimizer.load(path, constraints=constraints, surrogate=surrogate)
        _require_same_run(path, saved, optimizer)
        optimizer = saved
    if known is not None:
        _tell_known(optimizer, known, budget)

    run = _Run(optimizer, budget, target, time.monotonic() + seconds, callback, path)
    run.save()  # a bad path shows before anything is paid for
    try:
        with ExitStack() as stack:
            if progress:
                from tqdm.auto import tqdm

                run.bar = stack.enter_context(tqdm(total=budget, initial=run.calls, unit="eval"))
            evaluator = in_this_process(fun) if workers == 1 else in_parallel(fun, workers)
            run.drive(stack.enter_context(evaluator), workers)
    except BaseException as error:
        run.reason = f"Stopped by {type(error).__name__}."
        error.trego_result = result = run.result(finished=False)  # type: ignore[attr-defined]
        error.add_note(f"The {result.nfev} evaluations so far are in this error's trego_result.")
        raise
    return run.result()


@dataclass
class _Run:
    optimizer: Optimizer
    budget: int
    target: float
    deadline: float
    callback: Callable[[OptimizeResult], Any] | None
    checkpoint: Path | None
    bar: Any = None
    reason: str = ""
    calls: int = field(init=False)

    def __post_init__(self) -> None:
        self.calls = _calls(self.optimizer)

    def drive(self, evaluate: Evaluator, workers: int) -> None:
        while not self._should_stop():
            self._evaluate(self._batch(min(workers, self.budget - self.calls)), evaluate)

    def _evaluate(self, batch: list[Array], evaluate: Evaluator) -> None:
        before = self.optimizer._state
        values: dict[int, float] = {}

        def deliver(place: int, value: float) -> None:
            values[place] = value
            self._record(batch[place], value)

        evaluate(batch, deliver)
        if list(values) != sorted(values):
            # Each was saved as it came. Told again in order, the run does not depend on timing.
            after, self.optimizer._state = self.optimizer._state, before
            try:
                for place in sorted(values):
                    self.optimizer.tell(batch[place], values[place])
            except KeyboardInterrupt:
                self.optimizer._state = after
                raise
            self.save()

    def result(self, finished: bool = True) -> OptimizeResult:
        result = self.optimizer.result()
        result.nfev = _calls(self.optimizer)
        if self.reason:
            result.message = self.reason if result.success else f"{self.reason} {result.message}"
        result.success &= finished
        return result

    def save(self) -> None:
        if self.checkpoint:
            self.optimizer.save(self.checkpoint)

    def _batch(self, size: int) -> list[Array]:
        batch = self.optimizer.pending[:size]
        if batch:  # left over from an interrupted run
            return batch
        try:
            while len(batch) < size:
                batch.append(self.optimizer.ask())
        except SpaceExhaustedError:
            self.reason = "Every point within the bounds has been evaluated."
        return batch

    def _record(self, x: Array, value: float) -> None:
        self.optimizer.tell(x, value)
        self.calls += 1
        try:
            self.save()
        except KeyboardInterrupt:
            self.save()
            raise
        if self.bar is not None:
            self.bar.set_postfix(best=self.optimizer._state.history.best()[1], refresh=False)
            self.bar.update()
        if self.callback:
            try:
                stop = self.callback(self.result())
            except StopIteration:
                stop = True
            if isinstance(stop, bool | np.bool_) and stop:
                self.reason = "The callback asked to stop."

    def _should_stop(self) -> bool:
        best_value = self.optimizer._state.history.best()[1]
        if best_value <= self.target and math.isfinite(best_value):
            self.reason = "The target was reached."
        elif self.calls >= self.budget:
            self.reason = self.reason or "The budget is spent."
        elif time.monotonic() >= self.deadline:
            self.reason = self.reason or "The time limit was reached."
        return bool(self.reason)


def _calls(optimizer: Optimizer) -> int:
    phases = optimizer._state.history.phases
    return len(phases) - phases.count("known")


def _not_nan(name: str, value: Any) -> float:
    number = one_number(name, value)
    if math.isnan(number):
        raise ValueError(f"{name} must be a number; got {value!r}")
    return number


def _require_same_run(path: Path, saved: Optimizer, wanted: Optimizer) -> None:
    def describe(optimizer: Optimizer) -> dict[str, Any]:
        seed = {} if wanted._seed is None else {"seed": optimizer._seed}
        settings = {f"variant's {k}": v for k, v in asdict(optimizer._settings).items()}
        return {"bounds": optimizer._space.bounds.tolist(), **settings, **seed}

    given = describe(wanted)
    changes = [f"{k} {v}, not {given[k]}" for k, v in describe(saved).items() if v != given[k]]
    state, start = saved._state, wanted._state.start
    asked = [*state.history.xs, *saved.pending, state.start]
    if start is not None and not any((start == x).all() for x in asked):
        changes.append(f"x0 {start} is not one of its points")
    if changes:
        raise ValueError(
            f"checkpoint {path} was made with other settings ({'; '.join(changes)}); "
            "use the same ones, or another file"
        )


def _tell_known(optimizer: Optimizer, known: tuple[ArrayLike, ArrayLike], budget: int) -> None:
    if not isinstance(known, tuple | list) or len(known) != 2:
        raise ValueError(f"known must be a pair (xs, fs); got {known!r}")
    xs, fs = np.atleast_1d(numbers("known xs", known[0])), numbers("known fs", known[1]).ravel()
    if len(xs) != len(fs):
        raise ValueError(f"known must have a value for each point; got {len(xs)} and {len(fs)}")
    if len(fs) + budget > MAX_POINTS:
        raise ValueError(
            f"known points and budget may add up to {MAX_POINTS}; got {len(fs)} and {budget}"
        )
    history = optimizer._state.history
    resumed = {np.append(x, f).tobytes() for x, f in zip(history.xs, history.fs, strict=True)}
    for i, (x, value) in enumerate(zip(xs, fs, strict=True)):
        point = optimizer._space.checked(f"known xs[{i}]", x)
        if np.append(point, value).tobytes() not in resumed:
            optimizer.tell(point, value)
