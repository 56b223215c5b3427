"""The global steps for residuals, which look where a perfect fit would be least surprising."""

import math

import numpy as np

from ..._base.types import Array, Memory
from ..._gp.acquisition import MEAN
from ..._models.global_residuals import GlobalResiduals, sketched
from ..._search.plan import Plan, StepData
from ..plus.basins import isolation, most_isolated

_CANDIDATES, _MOST_POINTS, _POINTS_PER_STEP = 200, 100, 12
_FIRST_MARGIN = 0.2  # it halves within five rounds
_THINNING = 0.02  # times sqrt(n): the least gap in the sample


class GlobalSteps:
    def __init__(self, dimension: int) -> None:
        self._model = GlobalResiduals(dimension)
        self._planned: Array = np.empty((0, dimension))

    def state(self) -> Memory:
        return self._model.state() | {"planned": self._planned}

    def restore(self, state: Memory) -> None:
        self._model.restore(state)
        self._planned = state["planned"]

    def plan(self, data: StepData, rng: np.random.Generator) -> Plan:
        """Plan a step. A large sample changes slowly, so one fit then serves several."""
        n, history = len(data.centre), data.history
        plan = Plan(None, np.zeros(n), np.ones(n), self._planned[:1], MEAN, polished=0)
        if len(self._planned) and not is_restricted(data):
            self._planned = self._planned[1:]
            return plan
        # A start near a bound leads to few basins, so the first rounds keep away from them.
        margin = _FIRST_MARGIN / (1 + history.phases.count("global") / (5 * n))
        plan = plan._replace(candidates=rng.uniform(margin, 1 - margin, (_CANDIDATES, n)))
        order, gaps = isolation(data.points, data.merits)
        places = data.places[order[most_isolated(gaps, _MOST_POINTS, _THINNING * math.sqrt(n))]]
        if len(places) < 3 or not history.is_ordinary[places].all():
            return plan
        rows = np.array([sketched(history.residuals[place]) for place in places.tolist()])
        posterior = self._model.fit(history.points[places], rows)
        if is_restricted(data):
            return plan._replace(posterior=posterior)
        chosen = posterior.best_of(plan.candidates, math.ceil(len(places) / _POINTS_PER_STEP))
        self._planned = chosen[1:]
        return plan._replace(candidates=chosen[:1])


def is_restricted(data: StepData) -> bool:
    """Return whether a step may be unable to take the very point that its model wants."""
    is_hindered = data.has_constraints or data.has_failures or data.history.categories
    return bool(is_hindered or data.pending or data.spacings.any())
