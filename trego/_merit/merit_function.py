"""The merits by which points are compared: the values, revised for noise and for constraints."""

from dataclasses import dataclass, replace

import numpy as np

from .._problem.history import History
from .._search.plan import Denoised
from . import noise
from .assessment import Assessment, as_measured, under_noise
from .penalty import penalized


@dataclass(frozen=True, kw_only=True)
class MeritFunction:
    noisy: bool
    constrained: bool

    @property
    def revises(self) -> bool:
        """Whether a new point may change the merits of earlier ones."""
        return self.noisy or self.constrained

    def revised(
        self, history: History, before: History, centre: int | None, sigma: float
    ) -> History:
        """Return `history`, which is `before` with one more point, with its merits revised."""
        if self.noisy:
            around = max(before.best()[0], 0) if centre is None else centre
            history = noise.with_beliefs(history, around, sigma)
        if self.constrained:
            history = replace(history, merits=penalized(history, centre))
        return history

    def is_within_noise(self, history: History, centre: int) -> bool:
        return self.noisy and noise.is_within_noise(history, centre)

    def denoised(self, history: History, centre: int, sigma: float) -> Denoised | None:
        return noise.denoised(history, centre, sigma) if self.noisy else None

    def doubted(self, history: History) -> list[int]:
        """Return the places of the points that should be evaluated again."""
        if not history.beliefs:
            return []
        if self.constrained and not history.repeats:  # a repeat shows which constraints are exact
            return [history.best()[0]]
        return list(np.flatnonzero(history.beliefs.is_doubted).tolist())

    def for_new_region(self, history: History) -> History:
        beliefs = history.beliefs
        return replace(history, beliefs=replace(beliefs, model=None)) if beliefs else history

    def assessment(self, history: History) -> Assessment:
        return under_noise(history) if self.noisy else as_measured(history)
