"""One run, which `Optimizer` shows to users and `minimize` drives."""

from collections.abc import Collection, Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import default_rng

from .._base.checks import whole_number
from .._base.limits import MAX_POINTS, SpaceExhaustedError
from .._base.statuses import NO_VALUE
from .._base.threads import one_blas_thread
from .._base.types import Array
from .._base.warn import warn
from .._loop.loop import Loop
from .._loop.state import State
from .._loop.steps import CubeSteps
from .._merit.assessment import Assessment, assessment
from .._merit.noise_check import checks_in
from .._models.regressor import Regressor
from .._problem.definition import Definition
from .._problem.history import History, Proposal
from .._problem.stored_space import marked_kinds
from .._records.problem import Outcome, require_same_length
from .._settings import Settings, name_of
from .._variants.assembly import assemble
from .._variants.fit.hand_over import HandOver
from .._variants.names import models_residuals
from .checkpoint import Checkpoint, write_checkpoint
from .matching import as_recorded, ask_near, places_of
from .result import front_result_of, result_of

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


class Run:
    """The state of one optimization. Make one with `start`, or with `resuming.load_run`."""

    fingerprints: Sequence[str] = ()  # see `Checkpoint`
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
        self.failures: dict[str, str] = {}  # see `Checkpoint`
        self.settings, self.variant, self.seed = settings, name_of(settings), checked_seed(seed)
        constraints, dimension = definition.constraints, self.variables.dimension
        model = None if surrogate is None else Regressor(surrogate, dimension)
        self.constraints_text = constraints.describe()
        self.surrogate_text = model.describe() if model else None
        marked_kinds(self.space.kinds)  # notes the choices before the function can change them
        self._rng, self._model = default_rng(self.seed), model
        self._use_loop(definition.outputs.residuals and models_residuals(settings) and not model)

    def _use_loop(self, with_residuals: bool) -> None:
        definition, rng, model = self.definition, self._rng, self._model
        variant = assemble(self.settings, definition, model, with_residuals=with_residuals)
        self._hand_over = HandOver() if with_residuals else None
        if len(self.variables.categories):
            from .._loop.mixed_steps import MixedSteps  # imported late, as it loads much of scipy

            self._loop = Loop(variant, definition, MixedSteps(variant, definition, rng, model))
        else:
            self._loop = Loop(variant, definition, CubeSteps(variant, definition, rng))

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
            variables=marked_kinds(self.space.kinds),
            options=self.definition.options(),
            settings=self.settings,
            seed=self.seed,
            constraints=self.constraints_text,
            surrogate=self.surrogate_text,
            fingerprints=self.fingerprints,
            failures=self.failures,
            models_residuals=self._hand_over is not None,
            state=self._state,
            memory=self._loop.memory(),
        )
        write_checkpoint(path, checkpoint)

    def resume(self, saved: Checkpoint) -> None:
        self.fingerprints, self.failures = saved.fingerprints, saved.failures
        self._use_loop(saved.models_residuals)
        with one_blas_thread():
            self._state = self._loop.resumed(saved.state, saved.memory)

    def has_point(self, x: Array) -> bool:
        """Return whether x has been told, is pending, or is the start that is still to be asked."""
        points = [*self.history.xs, *self.pending, self._state.start]
        return any(np.array_equal(x, point) for point in points if point is not None)

    @property
    def history(self) -> History:
        return self._state.history

    @property
    def has_own_value(self) -> bool:
        """Whether any point that the run asked has given a value."""
        return bool(np.isfinite(self.history.fs)[np.array(self.history.phases) != "known"].any())

    @property
    def is_noisy(self) -> bool:
        """Whether the user has said so, or a repeat has shown it."""
        return self.history.is_noisy

    @property
    def awaits_noise_check(self) -> bool:
        """Whether the first repeat, which shows if f is noisy, is still to be asked."""
        return not checks_in(self.history) and self._loop.noise_check(self._state) is not None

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
            if self._hand_over and self._hand_over.is_due(state.history):
                self._use_loop(with_residuals=False)
                self._state = state = state._replace(region=None)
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

    def tell(self, x: Array, outcome: Outcome, asked: Array | None = None) -> None:
        answered = self._ask_near(x if asked is None else asked)
        if asked is not None and not answered:
            raise ValueError(
                f"asked must be one of the pending points; got {self.space.shown(asked)}"
            )
        point = as_recorded("x", x, answered.x if answered else None, self.definition)
        self.record(point, outcome, answered)

    def record(self, x: Array, outcome: Outcome, answered: Proposal | None) -> None:
        """Take in a point that has been checked, and warn if it looks like a mistake."""
        was_noisy = self.is_noisy
        self.observe(x, outcome, answered)
        if self.definition.breaks_constraints(x):
            warn(f"{self.space.shown(x)} breaks the constraints, so its value is kept but not used")
        if self.is_noisy and not was_noisy and self.definition.noisy is False:
            warn(
                "one point has had different values, so the function is taken to be noisy in "
                "spite of noisy=False. If one is wrong, call forget(x) and tell the right one"
            )

    def observe(self, x: Array, outcome: Outcome, answered: Proposal | None) -> None:
        state = self._state
        if answered is None and len(state.history) + len(state.pending) >= MAX_POINTS:
            raise ValueError(f"an Optimizer holds at most {MAX_POINTS} points")
        if len(outcome.residuals):
            require_same_length(outcome.residuals, state.history.residual_count)
        told = self.definition.evaluation(x, outcome)
        proposal = answered._replace(x=x) if answered else Proposal(x=x, phase="known")
        state = state._replace(pending=tuple([p for p in state.pending if p is not answered]))
        self._state = self._loop.observe(state, proposal, told)

    def forget(self, point: Array) -> list[Array]:
        """Withdraw the pending ask for a point, or else the values told there.

        Return the evaluations that were withdrawn, as `History.as_told` has them.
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
        return list(state.history.as_told[places])

    def withdraw(self, places: Collection[int]) -> None:
        with one_blas_thread():
            self._state = self._loop.without(self._state, places)

    def _ask_near(self, x: Array) -> Proposal | None:
        return ask_near(x, self._state.pending, self.variables)

    def bookmark(self) -> State:
        return self._state

    def retell(self, bookmark: State, evaluations: Iterable[tuple[Array, Outcome]]) -> None:
        """Replace what was told since the bookmark. Nothing may have been asked since."""
        latest, self._state = self._state, bookmark
        try:
            for x, outcome in evaluations:
                self.tell(x, outcome)
        except KeyboardInterrupt:
            self._state = latest
            raise

    def assessment(self) -> Assessment:
        """Return the assessment of the history. It is cached, as noise makes it take many fits."""
        if not self._assessed or self._assessed[0] is not self.history:
            with one_blas_thread() if self.is_noisy else nullcontext():
                self._assessed = self.history, assessment(self.history)
        return self._assessed[1]

    def result(self) -> "OptimizeResult":
        if self.history.has_front:
            with one_blas_thread():
                result = front_result_of(self.history, self.definition, self.variant)
        else:
            result = result_of(self.history, self.assessment(), self.definition, self.variant)
        if self.failures:
            places = np.flatnonzero(np.isnan(self.history.fs)).tolist()
            reasons = {i: self.failures.get(self.history.xs[i].tobytes().hex()) for i in places}
            result["failures"] = {i: reason for i, reason in reasons.items() if reason}
            if result.status == NO_VALUE:
                result["message"] += f" In the last call, {[*self.failures.values()][-1]}"
        return result


def checked_seed(seed: int | None) -> int | None:
    return None if seed is None else whole_number("seed", seed, 0)
