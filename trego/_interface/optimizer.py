"""The ask/tell interface."""

import os
from collections.abc import Sequence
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
from .resuming import load_run
from .run import Run

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Optimizer:
    """An optimizer whose caller runs the evaluations: `x = opt.ask()`, then `opt.tell(x, f(x))`.

    Several points may be asked before any is told, and points that were never asked may be told
    too. Threads may share an optimizer.

    Args:
        bounds: A (low, high) pair for each variable, or scipy's `Bounds`. A point is then a
            one-dimensional array. `bounds` may also be a dict from names to `trego.Real`,
            `trego.Integer`, `trego.Categorical` or pairs. Every point is then a dict with those
            names, for `x0`, `ask`, `tell`, `forget`, `pending` and the result alike.
        variant: A variant's name in any letter case, or a `Settings`. The default is `plus`, and
            `gl1-4` is the paper's TREGO.
        seed: A whole number that makes the run repeatable.
        x0: The first point to ask. It must lie within `bounds` and satisfy `constraints`.
        constraints: scipy's `LinearConstraint` or `NonlinearConstraint`, one or a list. No point
            outside them is asked. They must be cheap, and an equality must be linear.
        surrogate: A scikit-learn regressor whose `predict` takes `return_std`, to use in place
            of the GP.
        maximize: Whether to seek the greatest value, as a truth value for each objective or one
            for all. The result keeps the sign of the values told.
        integrality: Whether a variable takes whole numbers only, as a truth value for each
            variable or one for all. With named variables, use `trego.Integer` instead.
        log_scale: Whether to search a variable's logarithm, as a truth value for each variable or
            one for all. With named variables, use `log=True` instead.
        noisy: Whether two evaluations of one point may differ. If it is left out, `plus` finds
            out by repeating an early point. Two different values at one point always count as
            noise, unless they differ by rounding alone.
        outcome_constraints: How many constraints each evaluation measures beside its value.
            A point is feasible where all are at most 0, and infeasible points may be asked.
        residuals: Whether each value that is told is a vector, whose sum of squares is minimized.
        objectives: How many values are told for each point, up to 4. With several, the result is
            the front: the points that no other one beats in every objective.

    Example:
        >>> import trego
        >>> optimizer = trego.Optimizer({"dose": (0, 5), "days": trego.Integer(1, 8)})
        >>> for _ in range(40):
        ...     x = optimizer.ask()
        ...     optimizer.tell(x, (x["dose"] - 2) ** 2 + (x["days"] - 3) ** 2)
        >>> best = optimizer.result().x
        >>> round(best["dose"], 1), best["days"]
        (2.0, 3)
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
        maximize: bool | Sequence[bool] = False,
        integrality: ArrayLike = False,
        log_scale: ArrayLike = False,
        noisy: bool | None = None,
        outcome_constraints: int = 0,
        residuals: bool = False,
        objectives: int = 1,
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
            residuals=residuals,
            objectives=objectives,
        )
        self._adopt(Run.start(definition, settings, seed, x0=x0, surrogate=surrogate))

    def _adopt(self, run: Run) -> None:
        self._run, self._lock, self._guard = run, ThreadLock(), OverwriteGuard()

    @property
    def pending(self) -> list[Any]:
        """The points that were asked and not yet told."""
        return [self._run.space.point(x) for x in self._run.pending]

    def ask(self, n: int | None = None) -> Any:
        """Return the next point to evaluate, or the next `n` points.

        Args:
            n: How many points to ask at once. They come as the rows of an array, or as a list of
                dicts if the variables have names. There are fewer if a finite space runs out.

        Raises:
            RuntimeError: A finite space has no point left to ask.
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
            x: The point that was really evaluated. It answers the nearest pending ask, if the two
                differ by at most 1% of each range and have the same integers.
            value: The function's value at `x`, its residuals, or its value for each objective. NaN
                or infinity marks a failure.
            outcomes: The measured constraints, which a failure need not have.
            asked: The pending point that this answers, however far from it `x` is.
        """
        coded = self._run.space.coded
        with self._lock:
            answered = None if asked is None else coded("asked", asked)
            outcome = self._run.definition.outputs.told(value, outcomes, "value")
            self._run.tell(coded("x", x), outcome, answered)

    def forget(self, x: Point) -> None:
        """Withdraw the pending ask for the point `x`, or else all the values told at `x`."""
        with self._lock:
            self._guard.note_withdrawn(self._run.forget(self._run.space.coded("x", x)))

    def result(self) -> "OptimizeResult":
        """Return the best point so far, and every evaluation, as scipy's `OptimizeResult`.

        `x` and `fun` are the best point and its value. `xs`, `fs` and `phases` list the evaluations
        in the order told, `nfev` counts them, and `variant` names the algorithm. For local steps,
        `radii` gives the region's half-width as a share of the range, and `centres` its centre as
        an index into `xs`; they are NaN and -1 for other points.

        Measured constraints add `gs`, `feasible` and `maxcv`. With noise, `fun` is an estimate with
        a `standard_error`, and `estimates` has one for each point. For residuals and for several
        objectives, see `trego.minimize`.
        """
        with self._lock:
            return self._run.result()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint to `path`, atomically.

        `load` continues from it bit for bit.

        If another process has added evaluations to the file, this raises RuntimeError rather than
        lose them. If the file holds evaluations that this optimizer lacks for any other reason, or
        is no whole checkpoint, a copy is kept beside it, with a warning.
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
        """Return an optimizer that continues from a checkpoint.

        A checkpoint holds no code, so whatever is code must be given again.

        Args:
            path: The file that `save` or `minimize` wrote.
            constraints: The same constraints as in the saved run, if it had any.
            surrogate: The same surrogate as in the saved run, if it had one.
            bounds: The same bounds as in the saved run. They are needed only if a choice is an
                object with no literal, such as a function.
        """
        space = None if bounds is None else Space(bounds)
        optimizer, found = cls.__new__(cls), checkpoint_path(path)
        optimizer._adopt(load_run(found, constraints=constraints, surrogate=surrogate, space=space))
        if space and (changes := differences_between(optimizer._run.space, space)):
            raise ValueError(f"bounds must be as in the checkpoint {found}: {'; '.join(changes)}")
        optimizer._guard.note(found)
        return optimizer
