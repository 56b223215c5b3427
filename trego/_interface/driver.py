"""Call the user's function on what a run asks, until there is a reason to stop."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from .._base.types import Array
from .._search.step import SpaceExhaustedError
from .evaluation import Evaluator
from .run import Run


@dataclass(kw_only=True)
class Driver:
    run: Run
    budget: int
    target: float
    deadline: float
    callback: Callable[[OptimizeResult], Any] | None
    checkpoint: Path | None
    bar: Any = None
    reason: str = ""
    calls: int = field(init=False)

    def __post_init__(self) -> None:
        self.calls = _calls(self.run)

    def drive(self, evaluate: Evaluator, workers: int) -> None:
        while not self._should_stop():
            self._evaluate(self._batch(min(workers, self.budget - self.calls)), evaluate)

    def _evaluate(self, batch: list[Array], evaluate: Evaluator) -> None:
        before = self.run.bookmark()
        values: dict[int, float] = {}

        def deliver(place: int, value: float) -> None:
            values[place] = value
            self._record(batch[place], value)

        evaluate(batch, deliver)
        if list(values) != sorted(values):
            # Each was saved as it came. Told again in order, the run does not depend on timing.
            self.run.retell(before, [(batch[place], values[place]) for place in sorted(values)])
            self.save()

    def result(self, finished: bool = True) -> OptimizeResult:
        result = self.run.result()
        result.nfev = _calls(self.run)
        if self.reason:
            result.message = self.reason if result.success else f"{self.reason} {result.message}"
        result.success &= finished
        return result

    def save(self) -> None:
        if self.checkpoint:
            self.run.save(self.checkpoint)

    def _batch(self, size: int) -> list[Array]:
        batch = self.run.pending[:size]
        if batch:  # left over from an interrupted run
            return batch
        try:
            while len(batch) < size:
                batch.append(self.run.ask())
        except SpaceExhaustedError:
            self.reason = "Every point within the bounds has been evaluated."
        return batch

    def _record(self, x: Array, value: float) -> None:
        self.run.tell(x, value)
        self.calls += 1
        try:
            self.save()
        except KeyboardInterrupt:
            self.save()
            raise
        if self.bar is not None:
            self.bar.set_postfix(best=self.run.history.best()[1], refresh=False)
            self.bar.update()
        if self.callback:
            try:
                stop = self.callback(self.result())
            except StopIteration:
                stop = True
            if isinstance(stop, bool | np.bool_) and stop:
                self.reason = "The callback asked to stop."

    def _should_stop(self) -> bool:
        best_value = self.run.history.best()[1]
        if best_value <= self.target and math.isfinite(best_value):
            self.reason = "The target was reached."
        elif self.calls >= self.budget:
            self.reason = self.reason or "The budget is spent."
        elif time.monotonic() >= self.deadline:
            self.reason = self.reason or "The time limit was reached."
        return bool(self.reason)


def _calls(run: Run) -> int:
    phases = run.history.phases
    return len(phases) - phases.count("known")
