"""The merits by which points are compared: the values, revised for noise and for constraints."""

import math
from collections.abc import Collection

from msgspec.structs import replace

from .._base.threads import one_blas_thread
from .._problem.history import Evaluation, History, Proposal
from . import noise
from .noise_check import shows_noise
from .penalty import penalized


def revised(history: History, before: History, centre: int | None, sigma: float) -> History:
    """Return `history`, which is `before` with one more point, with its merits revised."""
    if not history.revises:
        return history
    with one_blas_thread():
        if history.is_noisy:
            around = max(before.best()[0], 0) if centre is None else centre
            history = noise.with_beliefs(history, around, sigma)
        if history.gs.shape[1]:
            history = replace(history, merits=penalized(history, centre))
    return history


def retold(blank: History, rows: Collection[tuple[Proposal, Evaluation]]) -> History:
    """Return the history of these evaluations, which is noisy if `blank` is or they show it."""
    history = blank
    if not blank.is_noisy:
        for row in rows:
            history = history.with_evaluation(*row)
        history = replace(blank, is_noisy=shows_noise(history))
    for row in rows:
        history = revised(history.with_evaluation(*row), history, None, math.inf)
    return history


def for_new_region(history: History) -> History:
    beliefs = history.beliefs
    return replace(history, beliefs=replace(beliefs, model=None)) if beliefs else history
