"""What a trial records of the step that proposed it, so that any process can follow the run.

The note is JSON in the trial's system attributes. Its keys are a stored format, and format 1
has neither `original` nor `scope`.
"""

import itertools
import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

FORMAT = 2
_KEY = "trego:step"
_LONGEST_PART = 2000  # some databases hold no longer attribute


class Note(NamedTuple):
    values: dict[str, float]  # as they were asked, in Optuna's internal form
    phase: str = "known"  # if no step proposed the values
    radius: float = math.nan
    centre: int = -1  # as the number of a trial
    expected_gain: float = 0.0
    length: float = math.inf
    dimension: float = math.nan
    original: int = -1  # the number of the trial that it repeats on purpose
    scope: str = ""  # see `StudyProblem.scope`


def write_note(study: Any, trial: Any, note: Note) -> None:
    text = json.dumps({"format": FORMAT, **note._asdict()})
    for start in reversed(range(0, len(text), _LONGEST_PART)):  # a reader starts at the first part
        key, part = f"{_KEY}:{start // _LONGEST_PART}", text[start : start + _LONGEST_PART]
        study._storage.set_trial_system_attr(trial._trial_id, key, part)


def note_in(attributes: Mapping[str, Any]) -> Note | None:
    """Return a trial's note, or None if another sampler or a newer trego chose the trial."""
    parts = (attributes.get(f"{_KEY}:{k}", "") for k in itertools.count())
    if not (text := "".join(itertools.takewhile(bool, parts))):
        return None
    stored, _ = json.JSONDecoder().raw_decode(text)  # a retried trial may hold parts of an old note
    return Note(**stored) if stored.pop("format") <= FORMAT else None
