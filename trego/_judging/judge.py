"""What the loop asks about merits. With exact values and no measured constraints, they stand."""

from dataclasses import dataclass, replace

import numpy as np

from .._problem.history import History
from .._search.plan import Denoised
from . import noise
from .outcomes import penalized, violations


@dataclass(frozen=True, kw_only=True)
class Judge:
    noisy: bool
    constrained: bool

    @property
    def revises(self) -> bool:
        """Whether a new point may change the merits of earlier ones."""
        return self.noisy or self.constrained

    def revised(
        self, history: History, before: History, centre: int | None, sigma: float
    ) -> History:
        """`history` is `before` with one more point."""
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
        """The points to evaluate again."""
        return np.flatnonzero(history.beliefs.is_doubted).tolist() if history.beliefs else []

    def for_new_region(self, history: History) -> History:
        beliefs = history.beliefs
        return replace(history, beliefs=replace(beliefs, model=None)) if beliefs else history

    def best(self, history: History) -> int | None:
        """The point to report: the best feasible one, or else the one that is nearest to it."""
        valued, feasible = np.flatnonzero(np.isfinite(history.values)), history.is_feasible
        if feasible.any():
            merits = noise.safe_merits(history) if history.beliefs else history.merits
            return int(np.flatnonzero(feasible)[merits[feasible].argmin()])
        if not len(valued):
            return None
        return int(valued[np.lexsort([history.merits[valued], violations(history.gs[valued])])[0]])
