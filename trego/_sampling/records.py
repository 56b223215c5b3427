"""Copies of a study's trials, which no other thread can change."""

import copy
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from optuna.study import StudyDirection
from optuna.trial import TrialState

from .distributions import Distribution
from .notes import Note, note_in


class Record(NamedTuple):
    number: int
    is_finished: bool
    is_complete: bool
    is_pruned: bool
    values: tuple[float, ...]  # none unless it is complete, as a pruned trial's last is not final
    params: dict[str, Any]  # in the order in which they were suggested
    distributions: dict[str, Distribution]
    constraints: dict[str, float]
    note: Note | None
    start: datetime | None
    end: datetime | None


class StudyReader:
    """It reads all the study's trials, although a pruner may show the sampler only some."""

    def __init__(self, study: Any) -> None:
        self._storage, self._id = study._storage, study._study_id
        self.maximize = tuple(each == StudyDirection.MAXIMIZE for each in study.directions)
        self._finished: dict[int, Record] = {}

    def reads(self, study: Any) -> bool:
        return bool((self._storage, self._id) == (study._storage, study._study_id))

    def records(self) -> list[Record]:
        """Return the trials that have begun, in the order of their numbers."""
        records = []
        for trial in self._storage.get_all_trials(self._id, deepcopy=False):
            if trial.number in self._finished:
                records.append(self._finished[trial.number])
            elif trial.state != TrialState.WAITING:
                records.append(record := _record_of(trial))
                if record.is_finished:
                    self._finished[trial.number] = record
        return records


def noise_checks(records: Sequence[Record]) -> list[tuple[Record, Record]]:
    """Return each complete trial that repeats another on purpose, after that other one."""
    complete = {each.number: each for each in records if each.is_complete}
    repeats = ((each.note.original, each) for each in complete.values() if each.note)
    return [(complete[original], each) for original, each in repeats if original in complete]


def _record_of(shared: Any) -> Record:
    # The thread that runs a trial adds to its dicts without a lock. Copying a dict is atomic.
    trial = copy.copy(shared)
    trial.system_attrs = shared.system_attrs.copy()
    params, distributions = shared.params.copy(), shared.distributions.copy()
    names = [name for name in params if name in distributions]
    is_complete = trial.state == TrialState.COMPLETE
    return Record(
        number=trial.number,
        is_finished=trial.state.is_finished(),
        is_complete=is_complete,
        is_pruned=trial.state == TrialState.PRUNED,
        values=tuple(trial.values) if is_complete else (),
        params={name: params[name] for name in names},
        distributions={name: distributions[name] for name in names},
        constraints=trial.constraints,
        note=note_in(trial.system_attrs),
        start=trial.datetime_start,
        end=trial.datetime_complete,
    )
