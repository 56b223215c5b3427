"""The ask/tell interface."""

import math
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._checkpoint import read_checkpoint, write_checkpoint
from ._checks import one_number, whole_number
from ._compilation import ensure_compiled
from ._constraints import Constraints
from ._files import DamagedFileError
from ._history import History, Proposal
from ._limits import MAX_POINTS
from ._loop import Loop, State
from ._other_models import Regressor
from ._settings import Settings
from ._space import Space
from ._threads import one_blas_thread
from ._types import Array
from ._variants import DEFAULT, as_settings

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
        self._set_up(bounds, as_settings(variant), seed, constraints, surrogate)
        start = None if x0 is None else self._space.checked("x0", x0)
        if start is not None and (self._constraints.margins_at(start[None]) < 0).any():
            raise ValueError(f"x0 must satisfy the constraints; got {start}")
        history = History.empty(len(self._space.bounds), self._space.dimension)
        self._state = State(history, self._loop.draw_opening(start), start)

    def _set_up(
        self, bounds: Any, settings: Settings, seed: int | None, constraints: Any, surrogate: Any
    ) -> None:
        self._space, self._settings = Space(bounds), settings
        self._seed = None if seed is None else whole_number("seed", seed, 0)
        self._constraints = Constraints(constraints, self._space)
        model = None if surrogate is None else Regressor(surrogate, self._space.dimension)
        self._extras = {
            "constraints": self._constraints.describe(),
            "surrogate": model.describe() if model else None,
        }
        ensure_compiled()
        rng = np.random.default_rng(self._seed)
        self._loop = Loop(self._space, settings, self._constraints, model, rng)

    @property
    def pending(self) -> list[Array]:
        """The points that were asked and not yet told."""
        return [proposal.x.copy() for proposal in self._state.pending]

    def ask(self) -> Array:
        """The next point to evaluate. Ask again before telling to get several at once."""
        if len(self._state.history) + len(self._state.pending) >= MAX_POINTS:
            raise ValueError(f"an Optimizer asks for at most {MAX_POINTS} points")
        with one_blas_thread():
            memory = self._loop.memory()
            try:
                self._state = self._loop.propose(self._state)
            except BaseException:  # Ctrl-C, above all: the models may be half updated
                self._loop.recall(memory)
                raise
        return self._state.pending[-1].x.copy()

    def tell(self, x: ArrayLike, value: ArrayLike) -> None:
        """Report the value at a point, asked or not. NaN or infinity marks a failure."""
        point, number = self._space.checked("x", x), one_number("value", value)
        state = self._state
        answered = self._answered_by(point)
        if answered is None and len(state.history) + len(state.pending) >= MAX_POINTS:
            raise ValueError(f"an Optimizer holds at most {MAX_POINTS} points")
        proposal = replace(answered, x=point) if answered else Proposal(point, "known")
        feasible = not self._constraints or bool(self._constraints.tolerate(point[None])[0])
        state = replace(state, pending=tuple(p for p in state.pending if p is not answered))
        self._state = self._loop.observe(state, proposal, number, feasible)

    def _answered_by(self, x: Array) -> Proposal | None:
        pending = self._state.pending
        for proposal in pending:
            if (proposal.x == x).all():
                return proposal
        near = [proposal for proposal in pending if self._space.is_rounding(x, proposal.x)]
        return min(near, key=lambda proposal: np.abs(proposal.x - x).max(), default=None)

    def result(self) -> "OptimizeResult":
        """The best point so far as `x` and `fun`, and every evaluation in the order told.

        Beside `xs` and `fs` are `phases`, and for local steps the region's `radii` (as shares
        of each range) and `centres` (as rows of `xs`); these are NaN and -1 for other points.
        """
        from scipy.optimize import OptimizeResult

        history = self._state.history
        best, value = history.best()
        found = math.isfinite(value)
        return OptimizeResult(
            x=history.xs[best].copy() if found else np.full(len(self._space.bounds), np.nan),
            fun=value if found else math.nan,
            nfev=len(history),
            success=found,
            message="The best point so far." if found else "No evaluation gave a finite value.",
            xs=history.xs.copy(),
            fs=history.fs.copy(),
            phases=np.array(history.phases, dtype=str),
            radii=np.array(history.radii, dtype=float),
            centres=np.array(history.centres, dtype=int),
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a checkpoint, atomically. `load` continues from it bit for bit."""
        rest = {
            "bounds": self._space.bounds,
            "settings": asdict(self._settings),
            "seed": self._seed,
            **self._extras,
            **self._loop.memory(),
        }
        write_checkpoint(Path(path), self._state, rest)

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, constraints: Any = (), surrogate: Any = None
    ) -> "Optimizer":
        """Read a checkpoint. It holds no code, so pass its constraints and surrogate again."""
        try:
            state, saved = read_checkpoint(Path(path))
            settings = Settings(**saved["settings"])
            bounds, seed = saved["bounds"], saved["seed"]
        except (KeyError, TypeError, AttributeError) as error:
            raise DamagedFileError(f"{path} is damaged: {error!r}") from error
        optimizer = cls.__new__(cls)
        optimizer._set_up(bounds, settings, seed, constraints, surrogate)
        for name, given in optimizer._extras.items():
            if saved[name] != given:
                raise ValueError(
                    f"{name} must be as in the checkpoint {path}, {saved[name] or 'none'}; "
                    f"got {given or 'none'}"
                )
        optimizer._state = state
        with one_blas_thread():
            optimizer._loop.recall(saved)
        return optimizer
