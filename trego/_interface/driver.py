"""Call the user's function on what a run asks, until there is a reason to stop."""

import math
import time
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .._base.limits import SpaceExhaustedError
from .._base.statuses import FOUND, INTERRUPTED
from .._base.types import Array
from .._records.problem import Failure, Outcome, require_hope
from .evaluation import Submit
from .run import Run

# Standard errors by which a noisy estimate must pass the target.
_SURE = 2.0


@dataclass(kw_only=True)
class Driver:
    run: Run
    budget: int
    target: float | None
    deadline: float
    callback: Callable[[OptimizeResult], Any] | None
    checkpoint: Path | None
    bar: Any = None
    reason: str = ""
    calls: int = field(init=False)

    def __post_init__(self) -> None:
        self.calls = _calls(self.run)
        self._left_over = self.run.pending  # asks of an interrupted run
        self._running: dict[Future[Outcome], Array] = {}
        self._outcomes: dict[Future[Outcome], Outcome] = {}  # of this batch, in order of arrival
        self._errors: list[BaseException] = []
        self._reasons: list[str] = []  # why calls have failed, since the start or the resume

    def drive_here(self, call: Callable[[Array], Outcome]) -> None:
        """Call in this thread. Futures would add a tenth to the time of a step."""
        while not self._should_stop():
            for x in self._next_points(1):
                self._record(x, call(x))

    def drive(self, submit: Submit, workers: int, *, asynchronous: bool) -> None:
        try:
            if asynchronous:
                self._keep_busy(submit, workers)
            while not self._errors and not self._should_stop():
                self._evaluate(self._next_points(min(workers, self.budget - self.calls)), submit)
        finally:  # after Ctrl-C, take what has finished
            for future in list(self._running):
                if future.done():
                    with suppress(BaseException):
                        self._collect(future)
                future.cancel()
        if self._errors:
            raise self._errors[0]

    def _keep_busy(self, submit: Submit, workers: int) -> None:
        """Start the next call as soon as one ends."""
        while True:
            has_room = len(self._running) < min(workers, self.budget - self.calls)
            if has_room and not self._errors and not self._should_stop():
                self._start(lambda: self._next_points(1), submit)
            elif self._running:
                self._await_some()
                self._outcomes.clear()
            else:
                return

    def _evaluate(self, batch: list[Array], submit: Submit) -> None:
        before, self._outcomes = self.run.bookmark(), {}
        self._start(lambda: batch, submit)
        asked = dict(self._running)
        while self._running:
            self._await_some()
        in_order = [future for future in asked if future in self._outcomes]
        if in_order != list(self._outcomes) and not self._errors:
            # Each value was saved as it came. Telling them again in the order of the asks makes
            # the run independent of timing.
            self.run.retell(
                before, [(asked[future], self._outcomes[future]) for future in in_order]
            )
            self.save()

    def _start(self, points: Callable[[], list[Array]], submit: Submit) -> None:
        try:
            for x in points():
                self._running[submit(x)] = x
        except Exception as error:  # the running calls are still worth waiting for
            self._errors.append(error)

    def _await_some(self) -> None:
        if not any(future.done() for future in self._running):
            wait(self._running, return_when=FIRST_COMPLETED)
        for future in [future for future in self._running if future.done()]:
            try:
                self._collect(future)
            except (Exception, SystemExit) as error:  # a wrapped program may exit
                self._errors.append(error)

    def _collect(self, future: "Future[Outcome]") -> None:
        x = self._running.pop(future)
        self._outcomes[future] = future.result()
        self._record(x, self._outcomes[future])

    def result(self, finished: bool = True) -> OptimizeResult:
        result = self.run.result()
        result["nfev"] = _calls(self.run)
        if self.reason:
            result["message"] = self.reason if result.success else f"{self.reason} {result.message}"
        if not finished and result.status == FOUND:
            result.update(success=False, status=INTERRUPTED)
        return result

    def save(self) -> None:
        if self.checkpoint:
            self.run.save(self.checkpoint)

    def _next_points(self, count: int) -> list[Array]:
        points, self._left_over = self._left_over[:count], self._left_over[count:]
        try:
            return points or self.run.ask(count)
        except SpaceExhaustedError:
            self.reason = "Every point within the bounds has been evaluated."
            return []

    def _record(self, x: Array, outcome: Outcome) -> None:
        told = len(self.run.history)
        if isinstance(outcome, Failure):
            self.run.failures[x.tobytes().hex()] = outcome.reason
            self._reasons.append(outcome.reason)
        try:
            self.run.tell(x, outcome)
            self.save()
        except KeyboardInterrupt:  # the value was costly, so it is recorded all the same
            if len(self.run.history) == told:
                self.run.tell(x, outcome)
            self.save()
            raise
        self.calls += 1
        if self.bar is not None:
            self.bar.set_postfix(self._headline(), refresh=False)
            self.bar.update()
        if self.callback:
            try:
                stop = self.callback(self.result())
            except StopIteration:
                stop = True
            if isinstance(stop, bool | np.bool_) and stop:
                self.reason = "The callback asked to stop."
        if isinstance(outcome, Failure) and not self.run.has_own_value:
            require_hope(self._reasons)

    def _headline(self) -> dict[str, float]:
        """Return what the progress bar shows. A whole result may take much longer."""
        if self.run.history.has_front:
            return {"front": len(self.run.history.front.places)}
        best, estimates, *_ = self.run.assessment()
        return {"best": math.nan if best is None else self.run.definition.sign * estimates[best]}

    def _should_stop(self) -> bool:
        if self._has_reached_target():
            self.reason = "The target was reached."
        elif self.calls >= self.budget:
            self.reason = self.reason or "The budget is spent."
        elif time.monotonic() >= self.deadline:
            self.reason = self.reason or "The time limit was reached."
        return bool(self.reason)

    def _has_reached_target(self) -> bool:
        if self.target is None or not len(self.run.history):
            return False
        goal = self.run.definition.sign * self.target
        if self.run.history.estimates.min() > goal:  # this spares the fits of an assessment
            return False
        if self.run.awaits_noise_check:  # the value may be a lucky one
            return False
        found = self.run.assessment()
        if found.best is None or not found.is_feasible[found.best]:
            return False
        doubt = _SURE * found.error if self.run.is_noisy else 0.0
        return bool(found.estimates[found.best] + doubt <= goal)


def _calls(run: Run) -> int:
    phases = run.history.phases
    return len(phases) - phases.count("known")
