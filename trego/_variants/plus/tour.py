"""Global steps that look where nothing is known, for what no model can foresee.

A narrow well, or the far side of a zone of failures, leaves no trace in the values around it.
"""

import math

import numpy as np

from ..._search.plan import Plan, Situation

_CANDIDATES = 100
# A few points cover a line or a square, so there the first steps of the tour do not wait for local
# ones to fail, but only for so many evaluations. Nor do they wait once an evaluation has failed, as
# a model then sees only one side.
_WAIT_BY_DIMENSION = {1: 15, 2: 40}
_FIRST_STEPS = 16
_SETTLED = 0.05  # they do wait for the first descent, until sigma is under this
_LOCAL_EVERY = 3  # after a failure, one step in so many is still left to the region


class Tour:
    def __init__(self, covers_small_spaces: bool) -> None:
        self.steps, self._waits = 0, _WAIT_BY_DIMENSION if covers_small_spaces else {}

    def is_due(self, situation: Situation) -> bool:
        wait = self._waits.get(len(situation.centre), math.inf)
        is_probing = situation.failures > 0 and situation.evaluations % _LOCAL_EVERY > 0
        is_wanted = is_probing or situation.evaluations >= wait
        return is_wanted and self.steps < _FIRST_STEPS and situation.sigma < _SETTLED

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
