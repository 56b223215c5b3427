"""One run, which `Optimizer` shows to users and `minimize` drives."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import one_number, whole_number
from .._base.limits import MAX_POINTS
from .._base.threads import one_blas_thread
from .._base.types import Array
from .._gp.compilation import ensure_compiled
from .._loop import Loop, State
from .._models.regressor import Regressor
from .._problem.constraints import Constraints
from .._problem.history import History, Proposal
from .._problem.variables import Variables
from .._settings import Settings, stored_settings
from .._variants.assembly import assemble
from .checkpoint import Checkpoint, read_checkpoint, write_checkpoint

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Run:
    """Make one with `start` or `load`."""

    _state: State

    def __init__(
        self, bounds: Any, settings: Settings, seed: int | None, *, constraints: Any, surrogate: Any
    ) -> None:
        self.variables, self._settings = Variables(bounds), settings
        self._seed = _checked_seed(seed)
        self._constraints = Constraints(constraints, self.variables)
        dimension = self.variables.dimension
        model = None if surrogate is None else Regressor(surrogate, dimension)
        self._constraints_text = self._constraints.describe()
        self._surrogate_text = model.describe() if model else None
        ensure_compiled()
        self._loop = Loop(
            assemble(settings, dimension=dimension, constraints=self._constraints, surrogate=model),
            variables=self.variables,
            constraints=self._constraints,
            rng=np.random.default_rng(self._seed),
        )

    @classmethod
    def start(
        cls, bounds: Any, settings: Settings, seed: int | None, *, x0: Any, **code: Any
    ) -> "Run":
        """`code` is the constraints and the surrogate."""
        run = cls(bounds, settings, seed, **code)
        start = None if x0 is None else run.variables.checked("x0", x0)
        if start is not None and (run._constraints.margins_at(start[None]) < 0).any():
            raise ValueError(f"x0 must satisfy the constraints; got {start}")
        run._state = run._loop.first_state(start)
        return run

    @classmethod
    def load(cls, path: Path, **code: Any) -> "Run":
        saved = read_checkpoint(path)
        run = cls(saved.bounds, saved.settings, saved.seed, **code)
        for name, stored, given in (
            ("constraints", saved.constraints, run._constraints_text),
            ("surrogate", saved.surrogate, run._surrogate_text),
        ):
            if stored != given:
                raise ValueError(
                    f"{name} must be as in the checkpoint {path}, {stored or 'none'}; "
                    f"got {given or 'none'}"
                )
        run._state = saved.state
        with one_blas_thread():
            run._loop.recall(saved.memory)
        return run

    def save(self, path: Path) -> None:
        checkpoint = Checkpoint(
            bounds=self.variables.bounds,
            settings=self._settings,
            seed=self._seed,
            constraints=self._constraints_text,
            surrogate=self._surrogate_text,
            state=self._state,
            memory=self._loop.memory(),
        )
        write_checkpoint(path, checkpoint)

    def differences(self, bounds: Any, settings: Settings, seed: int | None, x0: Any) -> list[str]:
        """From a run that is started with these arguments. With no seed, any will do."""
        variables = Variables(bounds)
        pairs: dict[str, tuple[object, object]] = {
            "bounds": (self.variables.bounds.tolist(), variables.bounds.tolist())
        }
        for name, own in stored_settings(self._settings).items():
            pairs[f"variant's {name}"] = own, getattr(settings, name)
        if seed is not None:
            pairs["seed"] = self._seed, _checked_seed(seed)
        found = [
            f"{name} {own}, not {given}" for name, (own, given) in pairs.items() if own != given
        ]
        if x0 is not None:
            start = variables.checked("x0", x0)
            asked = [*self.history.xs, *self.pending, self._state.start]
            if not any(np.array_equal(start, x) for x in asked if x is not None):
                found.append(f"x0 {start} is not one of its points")
        return found

    @property
    def history(self) -> History:
        return self._state.history

    @property
    def pending(self) -> list[Array]:
        return [proposal.x.copy() for proposal in self._state.pending]

    def ask(self) -> Array:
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
        point, number = self.variables.checked("x", x), one_number("value", value)
        state = self._state
        answered = self._answered_by(point)
        if answered is None and len(state.history) + len(state.pending) >= MAX_POINTS:
            raise ValueError(f"an Optimizer holds at most {MAX_POINTS} points")
        proposal = replace(answered, x=point) if answered else Proposal(x=point, phase="known")
        feasible = not self._constraints or bool(self._constraints.tolerate(point[None])[0])
        state = replace(state, pending=tuple(p for p in state.pending if p is not answered))
        self._state = self._loop.observe(state, proposal, number, feasible=feasible)

    def bookmark(self) -> State:
        return self._state

    def retell(self, bookmark: State, evaluations: Iterable[tuple[Array, float]]) -> None:
        """Replace what was told since the bookmark. Nothing may have been asked since."""
        latest, self._state = self._state, bookmark
        try:
            for x, value in evaluations:
                self.tell(x, value)
        except KeyboardInterrupt:
            self._state = latest
            raise

    def _answered_by(self, x: Array) -> Proposal | None:
        pending = self._state.pending
        for proposal in pending:
            if (proposal.x == x).all():
                return proposal
        near = [proposal for proposal in pending if self.variables.is_rounding(x, proposal.x)]
        return min(near, key=lambda proposal: np.abs(proposal.x - x).max(), default=None)

    def result(self) -> "OptimizeResult":
        from scipy.optimize import OptimizeResult

        history = self._state.history
        best, value = history.best()
        found = math.isfinite(value)
        return OptimizeResult(
            x=history.xs[best].copy() if found else np.full(len(self.variables.bounds), np.nan),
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


def _checked_seed(seed: int | None) -> int | None:
    return None if seed is None else whole_number("seed", seed, 0)
