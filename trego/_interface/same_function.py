"""Make sure that a checkpoint's values are those of the function that is to go on from it."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._base.types import Array
from .._merit.noise_check import differences, rounding_at
from .._problem.history import History
from .._records.problem import Outcome, require_same_length
from .run import Run

_TRIES = 3  # where a call fails, or noise may have given an outlier
_DEVIATIONS = 5.0
_CANCELLED = 1e-14  # of the spread of the values: what another order of operations may change


def require_same_values(run: Run, call: Callable[[Array], Outcome], path: Path) -> None:
    """Call the function at the best of the run's own points, and refuse another answer."""
    history, definition = run.history, run.definition
    is_own = (np.array(history.phases) != "known") & history.is_ordinary
    places = np.lexsort([history.merits, ~history.is_feasible])
    place = next(
        (p for p in places.tolist() if is_own[p] and definition.may_ask(history.xs[p])), -1
    )
    if place < 0:
        return
    x, allowed = history.xs[place], _allowed_change(history, place)
    stored = definition.outcome_at(history, place)
    for _ in range(_TRIES):
        values, gs, residuals = call(x)
        require_same_length(residuals, history.residual_count)
        if _is_within(np.append(values, gs), np.append(*stored[:2]), allowed):
            return
        if np.isfinite(values).all() and not history.is_noisy:
            break
    now, then = (
        (definition.outputs.shown(own.values), own.constraints.tolist())
        for own in (Outcome(values, gs), stored)
    )
    advice = "" if history.is_noisy else " If it is noisy, pass noisy=True."
    raise ValueError(
        f"checkpoint {path} was made with another function or other data: at "
        f"{run.space.shown(x)}, fun gives {now if len(gs) else now[0]}, but the checkpoint has "
        f"{then if len(gs) else then[0]}. Use the same function, or another file.{advice}"
    )


def _is_within(answer: Array, stored: Array, allowed: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(((answer == stored) | (np.abs(answer - stored) <= allowed)).all())


def _allowed_change(history: History, place: int) -> Array:
    """Return how far the value and each constraint may lie from those stored at this place."""
    allowed = rounding_at(history, place, _CANCELLED)
    seen = np.max([0 * allowed, *(change for _, change in differences(history))], axis=0)
    if not history.is_noisy:
        return np.asarray(np.maximum(allowed, _DEVIATIONS * seen))
    answers = history.answers[history.is_ordinary]
    with np.errstate(all="ignore"):
        spreads = np.ptp(answers, axis=0)
        # With no repeat to show how large the noise is, it may be all that the answers show.
        noise = _DEVIATIONS * seen if history.repeats else np.where(spreads > 0, spreads, np.inf)
        if history.beliefs and not math.isnan(modelled := history.beliefs.noise[place]):
            # On few points the model may fit the noise, but the lowest values still scatter by it.
            lowest = np.sort(answers[:, 0])[: history.points.shape[1] + 3]
            luck = abs(history.estimates[place] - history.values[place])
            noise[0] = luck + max(_DEVIATIONS * modelled, seen[0], np.ptp(lowest))
    return np.maximum(allowed, noise)
