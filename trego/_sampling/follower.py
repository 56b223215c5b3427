"""A run of the optimizer that follows a study, and takes in each trial once.

The trials of other processes, and those before a resume, pass through the same rule as its own.
So every process keeps about the same trust region, and none needs more than the study to start.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from optuna.trial import TrialState

from .._base.answers import Answer
from .._base.limits import MAX_POINTS, SpaceExhaustedError
from .._base.types import Array
from .._interface.run import Run
from .._problem.definition import Definition
from .._problem.history import Proposal
from .._settings import Settings
from .distributions import Distribution, are_alike, kind_of, nearest, quantile
from .notes import Note, note_of

_MOST_FREE_ANSWERS = 10  # for one trial


class StudyProblem(NamedTuple):
    """The problem that a study poses. When any of it changes, a new follower is needed."""

    distributions: Mapping[str, Distribution]
    constraints: Sequence[str]
    maximize: bool
    noisy: bool


class Follower:
    def __init__(
        self, problem: StudyProblem, settings: Settings, seed: int | None, trials: Sequence[Any]
    ) -> None:
        self.problem = problem
        self._definition = Definition(
            {name: kind_of(each) for name, each in problem.distributions.items()},
            maximize=problem.maximize,
            noisy=problem.noisy,
            outcome_constraints=len(problem.constraints),
        )
        self._pending: dict[int, Proposal] = {}  # by the trials' numbers, as are the next two
        self._finished: set[int] = set()
        self._places: dict[int, int] = {}  # in the run's history
        self._answers: dict[tuple[bool, ...], dict[bytes, Answer]] = {}  # by the parameters used
        self._first, start = self._start(trials)
        self._run = Run.start(self._definition, settings, seed, x0=start, surrogate=None)

    def catch_up(self, trials: Sequence[Any]) -> None:
        for trial in trials:
            if trial.number in self._finished or trial.state == TrialState.WAITING:
                continue
            if trial.number not in self._pending:
                self._adopt(trial)
            if trial.state.is_finished():
                self._finished.add(trial.number)
                if proposal := self._pending.pop(trial.number, None):
                    self._tell(trial, proposal)

    def ask(self, trial: Any) -> Note:
        if trial.number not in self._pending:
            if self._is_full:
                raise SpaceExhaustedError("the run holds as many points as it can")
            self._pending[trial.number] = self._next_proposal()
        asked = self._pending[trial.number]
        return Note(
            values=self._run.space.point(asked.x),
            phase=asked.phase,
            radius=asked.radius,
            centre=list(self._places)[asked.centre] if asked.centre >= 0 else -1,
            expected_gain=asked.expected_gain,
            length=asked.length,
            dimension=asked.dimension,
        )

    @property
    def _is_full(self) -> bool:
        return len(self._places) + len(self._pending) >= MAX_POINTS

    def _next_proposal(self) -> Proposal:
        """Return the next proposal that needs a trial.

        A point that differs from a finished trial only in parameters that the trial did not use
        gets that trial's value, at no cost.
        """
        for answered in itertools.count():
            x, proposal = self._run.ask()[0], self._run.asks[-1]
            found = (own.get(x[list(used)].tobytes()) for used, own in self._answers.items())
            answer = next(filter(None, found), None)
            if not answer or answered == _MOST_FREE_ANSWERS or 2 * len(self._places) > MAX_POINTS:
                break
            self._observe(-1 - len(self._places), x, answer, proposal)
        return proposal

    def _start(self, trials: Sequence[Any]) -> tuple[int, dict[str, Any] | None]:
        """Return the number and the point of the trial that serves as the run's x0, or (-1, None).

        That is the trial that first showed the parameters, if it is the only one without a note.
        """
        unasked = [t for t in trials if not note_of(t) and self._x_of(t, None) is not None]
        x = self._x_of(unasked[0], None) if len(unasked) == 1 else None
        if x is None or not self._definition.space.is_on_grid(x):
            return -1, None
        return unasked[0].number, self._definition.space.point(x)

    def _adopt(self, trial: Any) -> None:
        note = note_of(trial)
        x = self._x_of(trial, note)
        if x is None or self._is_full:
            return
        proposal = Proposal(x, "design" if trial.number == self._first else "known")
        if note and (note.centre < 0 or note.centre in self._places):
            centre = self._places.get(note.centre, -1)
            proposal = Proposal(
                x, note.phase, note.radius, centre, note.expected_gain, note.length, note.dimension
            )
        self._run.adopt(proposal)
        self._pending[trial.number] = proposal

    def _tell(self, trial: Any, proposal: Proposal) -> None:
        """Tell the run the result of a finished trial.

        A pruned trial counts as a failure, since its last report is no final value.
        """
        x = self._x_of(trial, note_of(trial))
        if x is None:
            self._run.forget(proposal.x)
            return
        is_complete, measured = trial.state == TrialState.COMPLETE, trial.constraints
        lacking = 0.0 if is_complete else math.nan  # Optuna takes such a trial for feasible
        gs = np.array([measured.get(name, lacking) for name in self.problem.constraints])
        self._observe(trial.number, x, (trial.value if is_complete else math.nan, gs), proposal)
        is_used = tuple(name in trial.params for name in self.problem.distributions)
        if is_complete and not self.problem.noisy and not all(is_used):
            self._answers.setdefault(is_used, {})[x[list(is_used)].tobytes()] = trial.value, gs

    def _observe(self, number: int, x: Array, answer: Answer, proposal: Proposal) -> None:
        self._run.observe(x, answer, proposal)
        self._places[number] = len(self._places)

    def _x_of(self, trial: Any, note: Note | None) -> Array | None:
        """Return a trial's codes, or None if it is outside the space or has not shown its place."""
        asked, values = note.values if note else {}, {}
        for name, distribution in self.problem.distributions.items():
            own = trial.distributions.get(name)
            if own and are_alike(own, distribution):
                values[name] = own.to_internal_repr(trial.params[name])
                # If its own range moved the value, the result still belongs to the one asked for.
                if name in asked and values[name] == nearest(own, asked[name]):
                    values[name] = (
                        asked[name] if _holds(distribution, asked[name]) else values[name]
                    )
            elif note or trial.state == TrialState.COMPLETE:
                values[name] = asked[name] if name in asked else quantile(distribution, 0.5)
            else:
                return None
        try:
            return self._definition.variables.checked(
                "x", self._definition.space.coded("x", values)
            )
        except ValueError:
            return None


def _holds(distribution: Distribution, value: float) -> bool:
    return nearest(distribution, value) == value
