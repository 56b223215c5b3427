"""Global steps that look where nothing is known, for what no model can foresee.

A narrow well, or the far side of a zone of failures, leaves no trace in the values around it.
"""

import numpy as np

from ..._search.plan import Plan, Situation

_CANDIDATES = 100
# A few points cover a line or a square, so there the first steps of the tour do not wait for local
# ones to fail. Nor do they once an evaluation has failed, as a model then sees only one side.
_SMALL = 2
_FIRST_STEPS = 16
_SETTLED = 0.05  # they do wait for the first descent, until sigma is under this
_LOCAL_EVERY = 3  # one step in so many is still left to the region


class Tour:
    def __init__(self, wait: float) -> None:
        """Unless an evaluation fails, no step goes out of turn in the first `wait`."""
        self.steps, self._wait = 0, wait

    def is_due(self, situation: Situation) -> bool:
        n = len(situation.centre)
        return (
            self.steps < _FIRST_STEPS
            and (situation.failures > 0 or (n <= _SMALL and situation.evaluations >= self._wait))
            and situation.sigma < _SETTLED
            and situation.evaluations % _LOCAL_EVERY > 0
        )

    def plan(self, situation: Situation, rng: np.random.Generator) -> Plan:
        """The most room, by turns on the axes through the best point and in the whole cube."""
        n = len(situation.centre)
        candidates = rng.random((_CANDIDATES, n))
        if self.steps % 2:
            is_changed = np.arange(n) == rng.integers(n, size=(_CANDIDATES, 1))
            best = situation.points[situation.merits.argmin()]
            candidates = np.where(is_changed, candidates, best)
        self.steps += 1
        low = np.zeros(n)
        return Plan(posterior=None, low=low, high=low + 1, candidates=candidates, is_cautious=False)
