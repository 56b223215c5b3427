"""A run of the optimizer that follows a study, and takes in each trial once.

The trials of other processes, and those before a resume, pass through the same rule as its own.
So every process keeps about the same trust region, and none needs more than the study to start.
"""

from collections.abc import Sequence
from itertools import islice

from .._base.limits import MAX_POINTS, SpaceExhaustedError
from .._base.types import Array
from .._interface.run import Run
from .._problem.history import Proposal
from .._settings import Settings
from .answers import Answers
from .notes import Note
from .problem import StudyProblem
from .records import Record
from .stale import ROUNDS_UNTIL_LOST, ROUNDS_UNTIL_STALE, latest_overtaken
from .thinning import left_out
from .trial_tree import TrialTree

_MOST_REPEATS_PASSED = 10  # for one trial


class Follower:
    def __init__(
        self, problem: StudyProblem, settings: Settings, seed: int | None, records: Sequence[Record]
    ) -> None:
        self.problem, self._tree, self._answers = problem, TrialTree(problem), Answers(problem)
        self._pending: dict[int, Proposal] = {}  # by the trials' numbers, as are the next four
        self._finished: set[int] = set()
        self._given_up: set[int] = set()
        self._left_out = left_out(problem, records)
        self._places: dict[int, int] = {}  # in the run's history
        self.numbers: list[int] = []  # of the trials that gave the run's values
        self._first_xs: dict[str, Array] = {}  # by the trials' parameters
        self._x0_number, start = self._start(records)
        x0 = None if start is None else problem.definition.space.point(start)
        self.run = Run.start(problem.definition, settings, seed, x0=x0, surrogate=None)
        self.catch_up(records)
        self._edits = self._tree.edits

    @property
    def is_worn_out(self) -> bool:
        """Whether the run is full, or holds free answers that an edited objective may belie."""
        is_misled = self._tree.edits > self._edits and len(self.numbers) > len(self._places)
        return self._is_full or is_misled

    @property
    def _is_full(self) -> bool:
        return len(self.numbers) + len(self._pending) >= MAX_POINTS

    def catch_up(self, records: Sequence[Record]) -> None:
        stale = latest_overtaken(records, ROUNDS_UNTIL_STALE)
        self._tree.lost = latest_overtaken(records, ROUNDS_UNTIL_LOST)
        for record in records:
            number = record.number
            if number in self._finished:
                continue
            self._tree.add(record)
            if number not in self._pending and number not in self._left_out:
                self._adopt(record)
            if record.is_finished:
                self._finished.add(number)
                self._tell(record)
            elif number <= stale:
                self.give_up(number)

    def ask(self, number: int, *, may_repeat: bool = True) -> Note:
        """Return the note for a trial. Raise SpaceExhaustedError if no new trial is left."""
        if number not in self._pending:
            self._pending[number] = self._next_proposal(may_repeat)
        asked = self._pending[number]
        return Note(
            values=self.problem.values_at(asked.x),
            phase=asked.phase,
            radius=asked.radius,
            centre=self._number_at(asked.centre),
            expected_gain=asked.expected_gain,
            length=asked.length,
            dimension=asked.dimension,
            original=self._number_at(asked.original),
            scope=self.problem.scope,
        )

    def new_near(self, values: dict[str, float]) -> dict[str, float] | None:
        """Return the values, or others near them, that repeat no trial, or None if none do."""
        return self._tree.new_near(values)

    def give_up(self, number: int) -> None:
        """Stop waiting for a trial. If it does finish, it counts as one that was never asked."""
        self._given_up.add(number)
        if proposal := self._pending.pop(number, None):
            self.run.forget(proposal.x)

    def _next_proposal(self, may_repeat: bool) -> Proposal:
        """Return the next proposal that needs a trial.

        A point that would repeat a finished trial gets that trial's value, at no cost.
        """
        passed: list[Proposal] = []  # they stay pending, so that the run asks for others
        try:
            for _ in range(_MOST_REPEATS_PASSED):
                x, proposal = self.run.ask()[0], self.run.asks[-1]
                twin = self._twin_of(proposal)
                if not twin and (may_repeat or proposal.original < 0):
                    return proposal
                if twin and twin.is_finished and 2 * len(self.numbers) < MAX_POINTS:
                    self.run.observe(x, self._answers.of(twin, x), proposal)
                    self.numbers.append(twin.number)
                else:
                    passed.append(proposal)
                if len(self.numbers) + len(self.run.asks) >= MAX_POINTS:
                    break
        finally:
            for proposal in passed:
                self.run.forget(proposal.x)
        raise SpaceExhaustedError

    def _twin_of(self, proposal: Proposal) -> Record | None:
        """Return the trial that the proposal would repeat in vain."""
        if self.run.is_noisy or proposal.original >= 0:
            return None
        return self._tree.repeated_by(self.problem.values_at(proposal.x))

    def _number_at(self, place: int) -> int:
        return self.numbers[place] if place >= 0 else -1

    def _start(self, records: Sequence[Record]) -> tuple[int, Array | None]:
        """Return the number of the trial that serves as the run's x0, or -1, and that x0.

        A new scope starts at its point nearest to the best trial. Else the start is the trial that
        first showed the parameters, if it is the only one that the run did not ask.
        """
        problem = self.problem
        unasked = [each for each in records if not problem.own_note(each)]
        if problem.scope and len(unasked) == len(records):
            outdated = [each for each in records if problem.is_outdated(each)]
            best = problem.best_of(outdated or records)
            if best and problem.x_of(best) is None:
                return -1, problem.x_at(problem.values_near(best))
        inside = ((each.number, x) for each in unasked if (x := problem.x_of(each)) is not None)
        found = list(islice(inside, 2))
        if len(found) == 1 and problem.definition.space.is_on_grid(found[0][1]):
            return found[0]
        return -1, None

    def _adopt(self, record: Record) -> None:
        is_given_up = record.number in self._given_up
        if self._is_full or (is_given_up and not record.is_finished):
            return
        if (x := self.problem.x_of(record)) is None:
            return
        note = None if is_given_up else self.problem.own_note(record)
        proposal = Proposal(x, "design" if record.number == self._x0_number else "known")
        if note and (note.centre < 0 or note.centre in self._places):
            proposal = Proposal(
                x=x,
                phase=note.phase,
                radius=note.radius,
                centre=self._places.get(note.centre, -1),
                expected_gain=note.expected_gain,
                length=note.length,
                dimension=note.dimension,
                original=self._places.get(note.original, -1),
            )
        self.run.adopt(proposal)
        self._pending[record.number] = proposal

    def _tell(self, record: Record) -> None:
        if not (proposal := self._pending.pop(record.number, None)):
            return
        if (x := self.problem.x_of(record)) is None:
            self.run.forget(proposal.x)
            return
        first = self._first_xs.setdefault(repr(record.params), x)
        if proposal.phase == "known" and record.is_complete:
            x = first  # only at the same x does the run see a repeat, and with it any noise
        self.run.observe(x, self._answers.of(record, x), proposal)
        self._places[record.number] = len(self.numbers)
        self.numbers.append(record.number)
