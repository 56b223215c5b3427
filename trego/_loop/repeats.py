"""The three reasons to go back to a point: a failure, unknown noise, and a value too good."""

from collections.abc import Sequence

import numpy as np

from .._merit.noise_check import worth_repeating
from .._problem.definition import Definition
from .._problem.history import History, Proposal
from .._search.failures import Failures, has_just_failed
from .state import State


def retry_of_last(
    history: History, asked: Proposal, waiting: Sequence[Proposal], definition: Definition
) -> Proposal | None:
    """Propose the last step again, if it has failed and that may have been an accident."""
    if asked.phase == "known" or not has_just_failed(history):
        return None
    failures, place = Failures(history), len(history) - 1
    is_odd = asked.original >= 0 or failures.is_surprise(place)
    if is_odd and failures.is_worth_a_try(place, waiting):
        return failures.second_try(place, asked, waiting, definition)
    return None


def retry_of_obstacle(state: State, blocked: Proposal, definition: Definition) -> Proposal | None:
    """Propose to try again at the failure that has held a step back, if it is still in doubt."""
    history, failures = state.history, Failures(state.history)
    obstacles = failures.is_standing & history.chosen_like(blocked.x)
    if not obstacles.any():
        return None
    place = failures.nearest_to(definition.variables.to_unit(blocked.x), obstacles)
    if failures.is_worth_a_try(place, state.pending):
        return failures.second_try(place, Proposal(blocked.x, "global"), state.pending, definition)
    return None


def noise_check(state: State, definition: Definition) -> Proposal | None:
    """Propose to repeat a point, if that is still needed to know whether f is noisy."""
    history = state.history
    if history.is_noisy or any(waiting.original >= 0 for waiting in state.pending):
        return None
    for place in worth_repeating(history, has_reals=not definition.variables.whole.all()).tolist():
        if definition.may_ask(history.xs[place]):
            phase = "global" if state.region else "design"
            return Proposal(x=history.xs[place], phase=phase, original=place)
    return None


def repeat_of_doubted(state: State, definition: Definition) -> Proposal | None:
    """Propose to repeat a point whose noisy value looks too good to trust."""
    history = state.history
    if not history.beliefs:
        return None
    doubted = np.flatnonzero(history.beliefs.is_doubted).tolist()
    if history.gs.size and not history.repeats:  # a repeat shows which constraints are exact
        doubted = [history.best()[0]]
    for x in history.xs[doubted]:
        is_pending = any(np.array_equal(x, waiting.x) for waiting in state.pending)
        if not is_pending and definition.space.is_on_grid(x):
            return Proposal(x=x, phase="global")
    return None
