"""Global steps that look where nothing is known, for what no model can foresee.

A narrow well, or the far side of a zone of failures, leaves no trace in the values around it.
"""

import numpy as np

from ..._search.plan import Plan, StepData

_CANDIDATES = 100
_FIRST_STEPS = 16  # so many may go out of turn
_POLISHED = 2e-3  # with a smaller sigma, local steps only add digits
_LOCAL_EVERY = 3  # meanwhile, one step in so many is left to the region


class Tour:
    def __init__(self) -> None:
        self.steps = 0

    def is_due(self, data: StepData) -> bool:
        """After a failure; or if the region has nearly converged, and little else has been seen."""
        phases = data.history.phases
        if not len(phases) % _LOCAL_EVERY or self.steps >= _FIRST_STEPS:
            return False
        elsewhere = len(phases) - phases.count("local")
        return data.failures > 0 or (data.sigma < _POLISHED and elsewhere < _FIRST_STEPS)

    def plan(self, data: StepData, rng: np.random.Generator) -> Plan:
        """The most room, by turns on the axes through the best point and in the whole cube."""
        n = len(data.centre)
        candidates = rng.random((_CANDIDATES, n))
        if self.steps % 2:
            is_changed = np.arange(n) == rng.integers(n, size=(_CANDIDATES, 1))
            best = data.points[data.merits.argmin()]
            candidates = np.where(is_changed, candidates, best)
        self.steps += 1
        low = np.zeros(n)
        return Plan(posterior=None, low=low, high=low + 1, candidates=candidates, is_cautious=False)
