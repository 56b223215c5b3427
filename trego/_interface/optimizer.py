"""The ask/tell interface."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._base.types import Array
from .._settings import Settings
from .._variants.names import DEFAULT, as_settings
from .run import Run

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Optimizer:
    """TREGO, one evaluation at a time: `x = opt.ask()`, then `opt.tell(x, f(x))`.

    Args:
        bounds: A (low, high) pair for each variable, or scipy's `Bounds`.
        variant: A variant's name in any letter case, or a `Settings`.
        seed: A whole number makes the run repeatable.
        x0: The first point to ask.
        constraints: scipy `LinearConstraint` or `NonlinearConstraint` inequalities, one or a
            list. No point outside them is asked.
        surrogate: A scikit-learn regressor whose `predict` takes `return_std`, to use in place
            of the GP.
    """

    def __init__(
        self,
        bounds: Any,
        variant: str | Settings = DEFAULT,
        seed: int | None = None,
        *,
        x0: ArrayLike | None = None,
        constraints: Any = (),
        surrogate: Any = None,
    ) -> None:
        self._run = Run.start(
            bounds, as_settings(variant), seed, x0=x0, constraints=constraints, surrogate=surrogate
        )

    @property
    def pending(self) -> list[Array]:
        """The points that were asked and not yet told."""
        return self._run.pending

    def ask(self) -> Array:
        """The next point to evaluate. Ask again before telling to get several at once."""
        return self._run.ask()

    def tell(self, x: ArrayLike, value: ArrayLike) -> None:
        """Report the value at a point, asked or not. NaN or infinity marks a failure."""
        self._run.tell(x, value)

    def result(self) -> "OptimizeResult":
        """The best point so far as `x` and `fun`, and every evaluation in the order told.

        Beside `xs` and `fs` are `phases`, and for local steps the region's `radii` (as shares
        of each range) and `centres` (as rows of `xs`); these are NaN and -1 for other points.
        """
        return self._run.result()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. `load` continues from it bit for bit."""
        self._run.save(Path(path))

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, constraints: Any = (), surrogate: Any = None
    ) -> "Optimizer":
        """Read a checkpoint. It holds no code, so pass its constraints and surrogate again."""
        optimizer = cls.__new__(cls)
        optimizer._run = Run.load(Path(path), constraints=constraints, surrogate=surrogate)
        return optimizer
