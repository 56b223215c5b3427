"""The function a solver is handed: it counts, records, and enforces the budget and the bounds."""

import mmap
import os
import threading
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from trego._base.types import Array
from trego._records.problem import Outcome

from .._suites.suite import OpenProblem
from .logged import checked_log

_ROUNDING = 1e-12  # of a variable's range
_OTHER_PROCESS = (
    "the objective cannot be called from another process, where its evaluations would not be "
    "counted; use threads, or pass it an (m, n) array of points"
)


class BudgetSpent(BaseException):
    """Stops a solver. It is not an Exception, so that a solver's own handlers let it through."""


class _BudgetSpentInThread(BudgetSpent, Exception):
    """The form of BudgetSpent that is raised in a solver's other threads.

    It is an Exception, as anything else would kill a pool's thread and leave its caller waiting.
    """


class _OnlyValue(float):
    """A float that also acts as an array of one value.

    It answers an array of one row, which is a point to some solvers and a population to others.
    """

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(np.array([float(self)]), name)

    def __len__(self) -> int:
        return 1

    def __getitem__(self, index: Any) -> Any:
        return np.array([float(self)])[index]

    def __iter__(self) -> Iterator[float]:
        return iter([float(self)])


class Objective:
    """The function that a solver minimizes, with attributes that describe the problem.

    Solvers may read `x0`, `integrality`, `noisy`, `outcome_constraints`, `objectives`, `remaining`,
    `batch` and `categorical`. With several `objectives`, a value is an array of that many numbers.
    Up to `batch` points count as one round, if they come as rows of one array.
    `categorical` marks the integers that have no order, since they only number choices.
    Where f is a sum of squares, `residuals(x)` evaluates x too, but returns the vector in place of
    the value. Elsewhere `residuals` is None.
    """

    def __init__(
        self,
        problem: OpenProblem,
        budget: int,
        *,
        batch: int = 1,
        stops_at_target: bool = False,
        when_evaluated: Callable[[Array, Outcome, bool], None] = lambda *_: None,
        when_logged: Callable[[int, dict[str, float | str]], None] = lambda *_: None,
        when_spent: Callable[[int], None] = lambda refusals: None,
        when_forked: Callable[[], None] = lambda: None,
    ) -> None:
        """Wrap the problem with a budget of evaluations.

        `when_spent` is called at the last evaluation and at each refused call, with the number of
        refusals so far. `when_forked` is called in any other process that tries to evaluate.
        """
        spec = problem.spec
        self.x0 = None if spec.x0 is None else np.array(spec.x0)
        self.integrality, self.categorical = np.array(spec.integrality), np.array(spec.categorical)
        self.noisy, self.outcome_constraints = bool(spec.noisy), spec.outputs.constraints
        self.objectives = spec.outputs.objectives
        self.batch = self._batch = batch
        self.residuals = self._residuals if spec.outputs.residuals else None
        self.has_shown_residuals = False
        self.xs: list[Array] = []
        self.fs: list[float] = []
        self.outcomes: list[Outcome] = []
        self._problem, self._budget = problem, budget
        self._low, self._high = np.array(spec.bounds, float).T.copy()
        self._integers = np.flatnonzero(self.integrality)
        self._stops_at_target, self._when_spent = stops_at_target, when_spent
        self._when_evaluated, self._when_logged = when_evaluated, when_logged
        self._logged_names: set[str] = set()
        self._lock = threading.RLock()
        self._process, self._thread = os.getpid(), threading.get_ident()
        self._was_forked = mmap.mmap(-1, 1)  # a forked child shares this byte
        self._when_forked, self._was_pickled = when_forked, False
        self._error: Exception | None = None
        self._refusals = 0
        self._start, self._spare = np.array(spec.x0, float), 0  # a call that the start displaced
        self._counts: Counter[str] = Counter()
        self._incidents: list[str] = []

    @property
    def remaining(self) -> int:
        return self._budget - len(self.fs)

    def __call__(self, x: ArrayLike) -> Any:
        """Return the value at x, or (value, g) if the problem has constraints.

        If x is an array with a point in each row, return arrays with an entry for each point.
        """
        asked = np.asarray(x, dtype=float)
        if asked.ndim != 2 or asked.shape[1] != self._low.size:
            value = self.value_of(outcome := self.outcomes_at([asked.ravel()])[0])
            return (value, outcome.constraints.copy()) if self.outcome_constraints else value
        outcomes = self.outcomes_at(asked)
        values = np.array(list(map(self.value_of, outcomes)))
        if count := self.outcome_constraints:
            return values, np.reshape([outcome.constraints for outcome in outcomes], (-1, count))
        return _OnlyValue(values[0]) if values.shape == (1,) else values

    def value_of(self, outcome: Outcome) -> Any:
        return outcome.values.copy() if self.objectives > 1 else float(outcome.values[0])

    def _residuals(self, x: ArrayLike) -> Any:
        asked = np.asarray(x, dtype=float)
        is_several = asked.ndim == 2 and asked.shape[1] == self._low.size
        outcomes = self.outcomes_at(asked if is_several else [asked.ravel()])
        rows = np.array([self.residuals_of(outcome) for outcome in outcomes])
        gs = np.array([outcome.constraints for outcome in outcomes])
        rows, gs = (rows, gs) if is_several else (rows[0], gs[0])
        return (rows, gs) if self.outcome_constraints else rows

    def residuals_of(self, outcome: Outcome) -> Array:
        """Show the solver an outcome's residuals. Those of a failure are all NaN."""
        self.has_shown_residuals = True
        if len(outcome.residuals):
            return outcome.residuals
        return np.full(next(filter(None, (len(own.residuals) for own in self.outcomes)), 1), np.nan)

    def outcomes_at(self, xs: Iterable[ArrayLike]) -> list[Outcome]:
        """Evaluate the points, in rounds of `batch`."""
        if os.getpid() != self._process:
            self._was_forked[0] = 1
            self._when_forked()
            raise RuntimeError(_OTHER_PROCESS)
        with self._lock:  # a solver may call from several threads
            if not (self.remaining or self._spare):
                self._refuse()
            points = list(xs)
            start = [self._start] if self._lacks_start(points) else []
            self._spare += len(start) if self.noisy else 0
            turns = enumerate([*start, *points])
            return [self._evaluate(x, i % self._batch == 0) for i, x in turns][len(start) :]

    def log(self, **values: float | str) -> None:
        """Store some numbers or words with the next evaluation, for the report to show."""
        with self._lock:
            self._when_logged(len(self.fs) + 1, checked_log(values, self._logged_names))

    def __copy__(self) -> "Objective":
        return self

    def __deepcopy__(self, memo: object) -> "Objective":
        """Return this same object: libraries copy their problem, and every call must be counted."""
        return self

    def __reduce__(self) -> NoReturn:
        self._was_pickled = True
        raise TypeError(_OTHER_PROCESS)

    def record_incident(self, text: str) -> None:
        self._incidents.append(text)

    def close(self) -> None:
        """Refuse further calls from threads that a solver left, before the problem is freed."""
        with self._lock:
            self._budget, self._when_spent = len(self.fs), lambda refusals: None
            self._spare = 0

    def raise_hidden_fault(self) -> None:
        """Raise any error that spoils the run, even if the solver caught it."""
        if self._was_forked[0]:
            raise RuntimeError(_OTHER_PROCESS)
        if self._error:
            raise self._error

    def raise_likely_cause(self) -> None:
        """Raise the likely cause of a solver's failure, if it tried to pickle the objective.

        Libraries replace the error from `__reduce__` with their own, which hides the cause.
        """
        if self._was_pickled:
            raise RuntimeError(_OTHER_PROCESS)

    def notes(self) -> list[str]:
        """Return notes on the run: incidents, points that were invalid, and any unused budget."""
        notes = [*self._incidents, *(f"{what}: {count}" for what, count in self._counts.items())]
        if self.remaining:
            notes.append(f"stopped with {self.remaining} evaluations left")
        return notes

    def inside(self, x: Array) -> Array:
        """Return the point as it is evaluated: clipped to the bounds, with integers rounded."""
        point: Array = np.minimum(np.maximum(x, self._low), self._high)
        if self._integers.size:
            point[self._integers] = np.rint(point[self._integers])
        return point

    def _lacks_start(self, points: list[ArrayLike]) -> bool:
        """Return whether these would open the run with another point than the problem's start."""
        if self.fs or not points or not self._problem.has_own_start:
            return False
        if (first := np.asarray(points[0], float)).shape != self._low.shape:
            return False
        gaps = np.abs(self.inside(first) - self._start)
        return not (gaps <= _ROUNDING * (self._high - self._low)).all()

    def _evaluate(self, x: ArrayLike, opens_round: bool) -> Outcome:
        if self._spare and not self.remaining:  # so that the solver gets to recommend a point
            self._spare = 0
            return self._problem.function(self.inside(np.asarray(x, float)))
        if not self.remaining:
            self._refuse()
        if (asked := np.asarray(x, dtype=float)).shape != self._low.shape:
            raise ValueError(f"a point needs {self._low.size} coordinates; got {asked.size}")
        point = self.inside(asked)
        is_moved = point.tolist() != asked.tolist()
        if is_moved and np.isnan(asked).any():
            self._counts["points with NaN, counted as failed"] += 1
            outcome = self._problem.spec.outputs.failure()
        else:
            if is_moved and ((asked < self._low) | (asked > self._high)).any():
                self._counts["points moved onto the bounds"] += 1
            try:
                outcome = self._problem.function(point)
            except Exception as error:
                self._error = error
                raise
        self.xs.append(point)
        self.fs.append(float(outcome.values[0]))
        self.outcomes.append(outcome)
        self._when_evaluated(point, outcome, opens_round)
        if self._stops_at_target and self._problem.is_solved(outcome):
            self._budget = len(self.fs)
        if not self.remaining:
            self._when_spent(0)
        return outcome

    def _refuse(self) -> NoReturn:
        self._refusals += 1
        self._when_spent(self._refusals)
        raise BudgetSpent if threading.get_ident() == self._thread else _BudgetSpentInThread
