"""What a trial records of the step that proposed it, so that any process can follow the run.

The note is JSON in the trial's system attributes. Its keys are a stored format.
"""

import itertools
import json
from typing import Any, NamedTuple

FORMAT = 1
_KEY = "trego:step"
_LONGEST_PART = 2000  # some databases hold no longer attribute


class Note(NamedTuple):
    values: dict[str, float]  # as they were asked, in Optuna's internal form
    phase: str
    radius: float
    centre: int  # as the number of a trial, or -1
    expected_gain: float
    length: float
    dimension: float


def write_note(study: Any, trial: Any, note: Note) -> None:
    text = json.dumps({"format": FORMAT, **note._asdict()})
    for start in reversed(range(0, len(text), _LONGEST_PART)):  # a reader starts at the first part
        key, part = f"{_KEY}:{start // _LONGEST_PART}", text[start : start + _LONGEST_PART]
        study._storage.set_trial_system_attr(trial._trial_id, key, part)


def note_of(trial: Any) -> Note | None:
    """Return a trial's note, or None if another sampler or a newer trego chose the trial."""
    parts = (trial.system_attrs.get(f"{_KEY}:{k}") for k in itertools.count())
    if not (text := "".join(itertools.takewhile(bool, parts))):
        return None
    stored = json.loads(text)
    return Note(**stored) if stored.pop("format") == FORMAT else None
