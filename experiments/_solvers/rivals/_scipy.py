"""What the rivals from scipy share: variables scaled to equal ranges, and restarts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import common_start, restarting, stretches


class Scaled:
    """The problem as scipy sees it, in y = x / scales."""

    def __init__(self, objective: Objective, bounds: Array) -> None:
        self.objective, self.scales = objective, stretches(bounds)
        self.box, self.bounds = bounds, bounds / self.scales[:, None]
        self.budget = len(objective.fs) + objective.remaining
        self.unit = 1.0  # scipy sees f divided by this
        # scipy asks for the value and the constraints apart, and one evaluation gives both.
        self.remembers = objective.outcome_constraints > 0
        self.rounding = 0.0  # points that differ by this share of the bounds' size count as one
        self._points: list[Array] = []
        self._answers: dict[bytes, Any] = {}

    def value(self, y: Array) -> float:
        answer = self._answer(y)
        return float(answer[0] if self.objective.outcome_constraints else answer) / self.unit

    def minimize(self, method: Any, start: Array, options: Any) -> None:
        from scipy.optimize import Bounds, NonlinearConstraint, minimize

        constraint = NonlinearConstraint(lambda y: self._answer(y)[1], -np.inf, 0)
        minimize(
            self.value,
            start / self.scales,
            method=method,
            bounds=Bounds(*self.bounds.T),
            constraints=constraint if self.objective.outcome_constraints else (),
            options=options,
        )

    def _answer(self, y: Array) -> Any:
        if not self.remembers:
            return self.objective(y * self.scales)
        if self.rounding and self._points:
            y = np.clip(y, *self.bounds.T)  # as it would be evaluated
            gaps = np.abs(np.array(self._points) - y) / np.abs(self.bounds).max(axis=1)
            if (gaps := gaps.max(axis=1)).min() <= self.rounding:
                y = self._points[gaps.argmin()]
        if y.tobytes() not in self._answers:
            self._answers[y.tobytes()] = self.objective(y * self.scales)
            self._points.append(y.copy())
        return self._answers[y.tobytes()]


def restarted(once: Callable[[Scaled, Array], None]) -> Callable[..., None]:
    """Return a solver that repeats a search from new starts until the budget is spent."""

    def solve(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
        def search(start: Array, _: int) -> None:
            once(Scaled(objective, bounds), start)

        restarting(search, objective, bounds, seed, first=common_start(objective, bounds))

    return solve
