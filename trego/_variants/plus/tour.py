"""Global steps that look where nothing is known, for what no model can foresee.

A narrow well, or the far side of a zone of failures, leaves no trace in the values around it.
"""

import numpy as np

from ..._search.plan import Plan, StepData
from .constants import CANDIDATES, SPOT

_FIRST_STEPS = 16  # after this many steps, the tour no longer goes out of turn
_LOCAL_EVERY = 3  # while the tour is due, the region still gets one step in this many


class Tour:
    def __init__(self) -> None:
        self.steps = 0

    def is_due(self, data: StepData) -> bool:
        """Return whether the tour should take a local step's turn.

        It should after a failed evaluation, or if the region has nearly converged and little else
        has been seen.
        """
        phases = data.history.phases
        if not len(phases) % _LOCAL_EVERY or self.steps >= _FIRST_STEPS:
            return False
        elsewhere = len(phases) - phases.count("local")
        return data.has_failures or (data.sigma < SPOT and elsewhere < _FIRST_STEPS)

    def plan(self, data: StepData, rng: np.random.Generator) -> Plan:
        """Plan a step to the point with the most room around it.

        The candidates lie by turns in the whole cube and on the axes through the best point.
        """
        n = len(data.centre)
        candidates = rng.random((CANDIDATES, n))
        if self.steps % 2:
            is_changed = np.arange(n) == rng.integers(n, size=(CANDIDATES, 1))
            best = data.points[data.merits.argmin()]
            candidates = np.where(is_changed, candidates, best)
        self.steps += 1
        low = np.zeros(n)
        return Plan(posterior=None, low=low, high=low + 1, candidates=candidates, is_cautious=False)
