"""The function a solver is handed: it counts, records, and enforces the budget and the bounds."""

import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._trego import Array


class BudgetSpent(BaseException):
    """Stops a solver. Not an Exception, so that a solver's own handlers let it through."""


class Objective:
    def __init__(self, function: Callable[[Array], float], bounds: Array, budget: int) -> None:
        self._function = function
        self._low, self._high = bounds.T.copy()
        self._budget = budget
        self._lock = threading.Lock()
        self._clipped = 0
        self._incidents: list[str] = []
        self.xs: list[Array] = []
        self.fs: list[float] = []

    @property
    def remaining(self) -> int:
        return self._budget - len(self.fs)

    def __call__(self, x: ArrayLike) -> float:
        with self._lock:  # a solver may call from several threads
            return self._evaluate(x)

    def _evaluate(self, x: ArrayLike) -> float:
        if not self.remaining:
            raise BudgetSpent
        asked = np.asarray(x, dtype=float).ravel()
        if asked.shape != self._low.shape:
            raise ValueError(f"a point needs {self._low.size} coordinates; got {asked.size}")
        point = np.minimum(np.maximum(asked, self._low), self._high)
        if (point != asked).any():
            if np.isnan(asked).any():
                raise ValueError(f"the solver asked for a point with NaN: {asked}")
            self._clipped += 1
        value = float(self._function(point))
        self.xs.append(point)
        self.fs.append(value)
        return value

    def record_incident(self, text: str) -> None:
        self._incidents.append(text)

    def notes(self) -> list[str]:
        """What a reader of this run should know."""
        notes = list(self._incidents)
        if self._clipped:
            notes.append(f"points moved onto the bounds: {self._clipped}")
        if self.remaining:
            notes.append(f"stopped with {self.remaining} evaluations left")
        return notes
