"""The search of one study, which poses each trial's problem to a follower."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._base.limits import SpaceExhaustedError
from .._settings import Settings
from .distributions import Distribution
from .follower import Follower
from .held import block_in_turn, collapsed, fixed_by_user
from .notes import Note
from .problem import StudyProblem
from .records import Record, StudyReader, noise_checks
from .study_constraints import constraints_of
from .study_space import StudySpace


class StudySearch:
    def __init__(
        self, study: Any, settings: Settings, seed: int | None, noisy: bool | None
    ) -> None:
        self.reader, self.space = StudyReader(study), StudySpace()
        self._settings, self._seed, self._noisy = settings, seed, noisy
        # One for the whole study and one for a part of it, as enqueued trials come and go.
        self._followers: dict[bool, Follower] = {}

    def read(self) -> list[Record]:
        records = self.reader.records()
        self.space.update(records)
        return records

    def note_for(self, study: Any, trial: Any, offered: Mapping[str, Distribution]) -> Note | None:
        """Choose a trial's values. Return None if they can only be random."""
        number = trial.number
        records = [each for each in self.read() if each.number != number]
        searched = self.space.searched
        whole = StudyProblem(
            distributions=searched | {n: d for n, d in offered.items() if n not in searched},
            held=collapsed(searched, self.space.widest),
            dependent=self.space.dependent,
            constraints=constraints_of(records),
            maximize=self.reader.maximize,
            noisy=self._noisy,
        )
        fixed = fixed_by_user(study, trial, whole.distributions)
        problem = replace(whole, held={**whole.held, **fixed}) if fixed else whole
        if not problem.free or not any(each.params for each in records):
            return None
        if fixed and not any(each.params and problem.has_held_values(each) for each in records):
            # In a sweep, each trial fixes other values, and only the whole study has a lesson.
            return self._note(block_in_turn(whole, records, number), records, number, fixed)
        return self._note(block_in_turn(problem, records, number), records, number, {})

    def _note(
        self,
        problem: StudyProblem,
        records: Sequence[Record],
        number: int,
        overrides: dict[str, float],
    ) -> Note | None:
        follower = self._taken_follower(problem, records, number)
        note: Note | None
        try:
            note = follower.ask(number, may_repeat=not overrides)
        except SpaceExhaustedError:
            values = follower.new_near(problem.values_near(problem.best_of(records) or records[-1]))
            note = Note(values) if values else None
        if note and overrides:
            follower.give_up(number)
            note = Note(note.values | overrides)
        self._followers[bool(problem.scope)] = follower
        return note

    def _taken_follower(
        self, problem: StudyProblem, records: Sequence[Record], number: int
    ) -> Follower:
        """Take out a follower that is up to date. If Ctrl-C leaves it half updated, it is lost."""
        if problem.noisy is None and _is_exact_elsewhere(problem, records):
            problem = replace(problem, noisy=False)
        follower = self._followers.pop(bool(problem.scope), None)
        if follower and follower.problem == problem:
            follower.catch_up(records)
            if not follower.is_worn_out:
                return follower
        # Processes that share a seed, and a resumed study, must not draw the same numbers.
        seed = None if self._seed is None else self._seed + max(number - 1, 0)
        return Follower(problem, self._settings, seed, records)


def _is_exact_elsewhere(problem: StudyProblem, records: Sequence[Record]) -> bool:
    """Return whether repeats outside the problem have ruled out noise, so that it needs none."""
    agreements = [
        (first.values, first.constraints) == (repeat.values, repeat.constraints)
        for first, repeat in noise_checks(records)
        if not problem.own_note(repeat) or problem.x_of(repeat) is None
    ]
    return bool(agreements) and all(agreements)
