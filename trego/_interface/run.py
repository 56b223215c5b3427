"""One run, which `Optimizer` shows to users and `minimize` drives."""

import math
from collections.abc import Collection, Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import default_rng
from numpy.typing import ArrayLike

from .._base.answers import Answer, checked_answer
from .._base.checks import whole_number
from .._base.limits import MAX_POINTS, SpaceExhaustedError
from .._base.threads import one_blas_thread
from .._base.types import Array
from .._base.warn import warn
from .._gp.compilation import ensure_compiled
from .._loop import Loop, State
from .._merit.assessment import Assessment
from .._models.regressor import Regressor
from .._problem.definition import Definition
from .._problem.history import Evaluation, History, Proposal
from .._problem.space import Space
from .._problem.stored_space import stored_kinds
from .._settings import Settings
from .._variants.assembly import assemble
from .checkpoint import Checkpoint, write_checkpoint
from .matching import as_recorded, ask_near, places_of
from .result import result_of

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Run:
    """The state of one optimization. Make one with `start`, or with `resuming.load_run`."""

    _state: State
    _assessed: tuple[History, Assessment] | None = None

    def __init__(
        self, definition: Definition, settings: Settings, seed: int | None, surrogate: Any
    ) -> None:
        self.definition, self.space, self.variables = (
            definition,
            definition.space,
            definition.variables,
        )
        self.settings, self.seed = settings, checked_seed(seed)
        constraints, dimension = definition.constraints, self.variables.dimension
        model = None if surrogate is None else Regressor(surrogate, dimension)
        self.constraints_text = constraints.describe()
        self.surrogate_text = model.describe() if model else None
        ensure_compiled()
        variant = assemble(
            settings,
            dimension=dimension,
            constraints=constraints,
            has_outcomes=definition.outcome_constraints > 0,
            surrogate=model,
        )
        if len(self.variables.categories):
            from .._mixed_loop import MixedLoop  # imported late, as it loads much of scipy

            self._loop: Loop = MixedLoop(variant, definition, default_rng(self.seed), model)
        else:
            self._loop = Loop(variant, definition, default_rng(self.seed))

    @classmethod
    def start(
        cls,
        definition: Definition,
        settings: Settings,
        seed: int | None,
        *,
        x0: Any,
        surrogate: Any,
    ) -> "Run":
        run = cls(definition, settings, seed, surrogate)
        start = None if x0 is None else run.start_point(x0)
        if start is not None and not definition.constraints.admit(start):
            raise ValueError(f"x0 must satisfy the constraints; got {run.space.shown(start)}")
        run._state = run._loop.first_state(start)
        return run

    def start_point(self, x0: Any) -> Array:
        return self.variables.checked("x0", self.space.coded("x0", x0), is_to_be_asked=True)

    def save(self, path: Path) -> None:
        checkpoint = Checkpoint(
            bounds=self.variables.bounds,
            variables=stored_kinds(self.space.kinds),
            options=self.definition.options(),
            settings=self.settings,
            seed=self.seed,
            constraints=self.constraints_text,
            surrogate=self.surrogate_text,
            state=self._state,
            memory=self._loop.memory(),
        )
        write_checkpoint(path, checkpoint)

    def resume(self, saved: Checkpoint) -> None:
        self._state = self._loop.completed(saved.state)
        with one_blas_thread():
            self._loop.recall(saved.memory)

    def has_point(self, x: Array) -> bool:
        """Return whether x has been told, is pending, or is the start that is still to be asked."""
        points = [*self.history.xs, *self.pending, self._state.start]
        return any(np.array_equal(x, point) for point in points if point is not None)

    @property
    def history(self) -> History:
        return self._state.history

    @property
    def asks(self) -> tuple[Proposal, ...]:
        return self._state.pending

    @property
    def pending(self) -> list[Array]:
        return [proposal.x.copy() for proposal in self._state.pending]

    def ask(self, count: int = 1) -> list[Array]:
        """Return `count` new points, or fewer if a finite space runs out, but at least one."""
        state = self._state
        if len(state.history) + len(state.pending) + count > MAX_POINTS:
            raise ValueError(f"an Optimizer asks for at most {MAX_POINTS} points")
        with one_blas_thread():
            memory = self._loop.memory()
            try:
                for _ in range(count):
                    state = self._loop.propose(state)
            except BaseException as error:  # Ctrl-C, above all: the models may be half updated
                if state is self._state or not isinstance(error, SpaceExhaustedError):
                    self._loop.recall(memory)
                    raise
        asked, self._state = state.pending[len(self._state.pending) :], state
        return [proposal.x.copy() for proposal in asked]

    def adopt(self, proposal: Proposal) -> None:
        """Take as pending a point that another run of the same problem has asked."""
        self._state = self._loop.adopt(self._state, proposal)

    def tell(
        self,
        x: Array,
        value: ArrayLike,
        outcomes: ArrayLike | None = None,
        asked: Array | None = None,
    ) -> None:
        answered = self._ask_near(x if asked is None else asked)
        if asked is not None and not answered:
            raise ValueError(
                f"asked must be one of the pending points; got {self.space.shown(asked)}"
            )
        point = as_recorded("x", x, answered and answered.x, self.definition)
        count = self.definition.outcome_constraints
        self.record(point, checked_answer("value", value, outcomes, count), answered)

    def record(self, x: Array, answer: Answer, answered: Proposal | None) -> None:
        """Take in a point that has been checked, and warn if it looks like a mistake."""
        before, constraints = self.history, self.definition.constraints
        is_allowed = not constraints or bool(constraints.tolerate(x[None])[0])
        self.observe(x, answer, answered, is_allowed=is_allowed)
        if not is_allowed:
            warn(f"{self.space.shown(x)} breaks the constraints, so its value is kept but not used")
        elif not self.definition.noisy and self.history.repeats is not before.repeats:
            _warn_of_other_value(x, answer[0], before, self.space)

    def observe(
        self, x: Array, answer: Answer, answered: Proposal | None, *, is_allowed: bool = True
    ) -> None:
        state, (f, gs) = self._state, answer
        if answered is None and len(state.history) + len(state.pending) >= MAX_POINTS:
            raise ValueError(f"an Optimizer holds at most {MAX_POINTS} points")
        counts = is_allowed and math.isfinite(f) and (not len(gs) or np.isfinite(gs).all())
        told = Evaluation(
            f=f,
            value=self.definition.sign * f if counts else math.inf,
            gs=gs,
            is_in_cube=bool(is_allowed or self.variables.equalities.hold(x)),
        )
        proposal = answered._replace(x=x) if answered else Proposal(x=x, phase="known")
        state = state._replace(pending=tuple([p for p in state.pending if p is not answered]))
        with one_blas_thread() if self._loop.merit_function.revises else nullcontext():
            self._state = self._loop.observe(state, proposal, told)

    def forget(self, point: Array) -> list[tuple[Array, float]]:
        """Withdraw the pending ask for a point, or else the values told there.

        Return the points and values that were withdrawn.
        """
        state = self._state
        ask, places = self._ask_near(point), places_of(point, state.history, self.definition)
        if ask and (not places or np.array_equal(ask.x, point)):
            self._state = state._replace(pending=tuple(p for p in state.pending if p is not ask))
            return []
        if not places:
            raise ValueError(
                f"x must be a point that was told, or is pending; got {self.space.shown(point)}"
            )
        self.withdraw(places)
        return [(state.history.xs[place], state.history.fs[place]) for place in places]

    def withdraw(self, places: Collection[int]) -> None:
        with one_blas_thread():
            self._state = self._loop.without(self._state, places)

    def _ask_near(self, x: Array) -> Proposal | None:
        return ask_near(x, self._state.pending, self.variables)

    def bookmark(self) -> State:
        return self._state

    def retell(self, bookmark: State, evaluations: Iterable[tuple[Array, Answer]]) -> None:
        """Replace what was told since the bookmark. Nothing may have been asked since."""
        latest, self._state = self._state, bookmark
        try:
            for x, answer in evaluations:
                self.tell(x, *answer)
        except KeyboardInterrupt:
            self._state = latest
            raise

    def assessment(self) -> Assessment:
        """Return the assessment of the history. It is cached, as noise makes it take many fits."""
        if not self._assessed or self._assessed[0] is not self.history:
            with one_blas_thread() if self.definition.noisy else nullcontext():
                self._assessed = self.history, self._loop.merit_function.assessment(self.history)
        return self._assessed[1]

    def result(self) -> "OptimizeResult":
        return result_of(self.history, self.assessment(), self.definition)


def _warn_of_other_value(x: Array, f: float, before: History, space: Space) -> None:
    earlier = before.fs[(before.xs == x).all(axis=1) & np.isfinite(before.fs) & (before.fs != f)]
    if len(earlier) and math.isfinite(f):
        warn(
            f"{space.shown(x)} now has the values {earlier[-1]} and {f}, and the search goes by "
            "the better one. If one is wrong, call forget(x) and tell the right one; if the "
            "function is noisy, pass noisy=True"
        )


def checked_seed(seed: int | None) -> int | None:
    return None if seed is None else whole_number("seed", seed, 0)
