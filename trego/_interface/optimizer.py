"""The ask/tell interface."""

import os
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._base.checks import whole_number
from .._base.locks import ThreadLock
from .._problem.definition import Definition
from .._problem.space import Point, Space
from .._problem.stored_space import differences_between
from .._settings import Settings
from .._variants.names import DEFAULT, as_settings
from .overwrite_guard import OverwriteGuard, checkpoint_path
from .run import Run

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Optimizer:
    """TREGO, one evaluation at a time: `x = opt.ask()`, then `opt.tell(x, f(x))`.

    Threads may share one.

    Args:
        bounds: A (low, high) pair for each variable, or scipy's `Bounds`.
        variant: A variant's name in any letter case, or a `Settings`.
        seed: A whole number makes the run repeatable.
        x0: The first point to ask.
        constraints: scipy's `LinearConstraint` or `NonlinearConstraint`, one or a list. No point
            outside them is asked. An equality must be linear.
        surrogate: A scikit-learn regressor whose `predict` takes `return_std`, to use in place
            of the GP.
        maximize: Seek the greatest value.
        integrality: For each variable, or for all, whether it takes whole numbers only.
        log_scale: For each variable, or for all, whether to search its logarithm.
        noisy: Whether two evaluations of one point may differ.
        outcome_constraints: How many constraints each evaluation measures beside its value.
            A point is feasible where all are at most 0, and infeasible ones may be asked.
    """

    def __init__(
        self,
        bounds: Any,
        variant: str | Settings = DEFAULT,
        seed: int | None = None,
        *,
        x0: Point | None = None,
        constraints: Any = (),
        surrogate: Any = None,
        maximize: bool = False,
        integrality: ArrayLike = False,
        log_scale: ArrayLike = False,
        noisy: bool = False,
        outcome_constraints: int = 0,
    ) -> None:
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
        self._adopt(Run.start(definition, settings, seed, x0=x0, surrogate=surrogate))

    def _adopt(self, run: Run) -> None:
        self._run, self._lock, self._guard = run, ThreadLock(), OverwriteGuard()

    @property
    def pending(self) -> list[Any]:
        """The points that were asked and not yet told."""
        return [self._run.space.point(x) for x in self._run.pending]

    def ask(self, n: int | None = None) -> Any:
        """The next point to evaluate; given `n`, so many, as rows or as a list of dicts.

        They are fewer if a finite space has no more, and with none left it raises RuntimeError.
        """
        with self._lock:
            if n is None:
                return self._run.space.point(self._run.ask()[0])
            return self._run.space.points(self._run.ask(whole_number("n", n, 1)))

    def tell(
        self,
        x: Point,
        value: ArrayLike,
        outcomes: ArrayLike | None = None,
        *,
        asked: Point | None = None,
    ) -> None:
        """Report the value at a point, whether it was asked or not.

        Args:
            x: The settings that really ran. They answer the nearest pending ask, if they are
                within 1% of each range from it.
            value: NaN or infinity marks a failure.
            outcomes: The measured constraints, which a failure need not have.
            asked: The pending point that this answers, however far from it `x` is.
        """
        coded = self._run.space.coded
        with self._lock:
            answered = None if asked is None else coded("asked", asked)
            self._run.tell(coded("x", x), value, outcomes, answered)

    def forget(self, x: Point) -> None:
        """Withdraw the pending ask for x, or else all the values that were told at x."""
        with self._lock:
            self._guard.note_withdrawn(self._run.forget(self._run.space.coded("x", x)))

    def result(self) -> "OptimizeResult":
        """The best point so far as `x` and `fun`, and every evaluation in the order told.

        Beside `xs` and `fs` are `phases`, and for local steps the region's `radii` (as shares
        of each range) and `centres` (as rows of `xs`); these are NaN and -1 for other points.
        Measured constraints add `gs`, `feasible` and `maxcv`. With noise, `fun` is an estimate
        with a `standard_error`, and `estimates` has one for each point.
        """
        with self._lock:
            return self._run.result()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. `load` continues from it bit for bit.

        It raises RuntimeError rather than lose what another process has added to the file. Any
        other file with evaluations that this optimizer lacks is kept beside it, with a warning.
        """
        with self._lock:
            self._guard.save(checkpoint_path(path), self._run.history, self._run.save)

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        constraints: Any = (),
        surrogate: Any = None,
        bounds: Any = None,
    ) -> "Optimizer":
        """Read a checkpoint. It holds no code, so pass its constraints and surrogate again.

        Pass its `bounds` too if a choice is an object with no literal, such as a function.
        """
        space = None if bounds is None else Space(bounds)
        optimizer, found = cls.__new__(cls), checkpoint_path(path)
        optimizer._adopt(Run.load(found, constraints=constraints, surrogate=surrogate, space=space))
        if space and (changes := differences_between(optimizer._run.space, space)):
            raise ValueError(f"bounds must be as in the checkpoint {found}: {'; '.join(changes)}")
        optimizer._guard.note(found)
        return optimizer
