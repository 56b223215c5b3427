"""Steps of expected improvement over the whole box, and the evidence that calls for them.

They use the paper's GP, which suits a function of several smooth basins. On a single bowl or on
ripples it would waste its steps. Equation numbers are those of docs/plus.md.
"""

import math

import numpy as np

from ..._base.types import Array, Indices, Mask, Memory
from ..._gp.acquisition import Acquisition
from ..._gp.values import normalized
from ..._models.model import Model, Posterior
from ..._models.paper_gp import GaussianPosterior, GaussianProcess
from ..._problem.geometry import uniform
from ..._search.plan import Plan, StepData
from ..planner import box_candidates
from .basins import isolation, most_isolated
from .constants import CANDIDATES, EXPLORATION, SPOT

_MOST_POINTS = 150  # in the GP's sample
_THINNING = 0.01  # times sqrt(n): the least gap between a local point and a better one
_LONGEST = 0.6  # times sqrt(n): longer length scales leave room for one basin only
# A box with more cells of one length scale than this holds too many basins to visit.
_MOST_CELLS = 2000
_RISE = 0.3  # the threshold of equation (11); halfway out, a bowl has risen by only a quarter
# The least median of the far values in equation (11). With a lower one, a few steep walls make the
# GP's guess worthless.
_WALLED = 0.1
_REFIT = 1.1  # the length scales and the tests wait until the evaluations have grown by this factor
_PATIENCE = 15  # times n: after this many steps, global EI takes only half of its turns
_BOLD_STEPS = 14  # after this many, bold steps no longer go out of turn
_BOLD_TARGET = 2.0  # how far a bold step aims below the best value, in ranges of f


class GlobalEi:
    def __init__(self, is_searched: Mask, surrogate: Model | None) -> None:
        """Search the variables in `is_searched`. The others keep the best point's values."""
        self._is_searched, self._n = is_searched, int(is_searched.sum())
        self._surrogate, self._own = surrogate, GaussianProcess(self._n)
        self._steps = self._bold_steps = self._fitted_at = 0
        self._has_basins = True

    def state(self) -> Memory:
        counts = {"steps": self._steps, "bold": self._bold_steps, "fitted_at": self._fitted_at}
        return counts | {"has_basins": self._has_basins, "gp": self._own.state()}

    def restore(self, state: Memory) -> None:
        self._steps, self._bold_steps = state["steps"], state.get("bold", 0)
        self._fitted_at, self._has_basins = state["fitted_at"], state["has_basins"]
        self._own.restore(state["gp"])

    def plan(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a step, or return None if f does not seem to have several basins.

        The more steps have been taken, the likelier it is to return None in any case.
        """
        if rng.random() * (1 + (self._steps / (_PATIENCE * self._n)) ** 4) > 1:
            return None
        if not self._has_basins and len(data.history) <= _REFIT * self._fitted_at:
            return None
        if not (posterior := self._posterior(data, rng)) or not self._has_basins:
            return None
        self._steps += 1
        best = data.points[data.merits.argmin()]
        low, high = np.where(self._is_searched, 0.0, best), np.where(self._is_searched, 1.0, best)
        candidates, aim = box_candidates(best, low, high, rng), Acquisition(deviations=EXPLORATION)
        return Plan(posterior, low, high, candidates, aim, polished=1)

    def is_bold_step_due(self, data: StepData) -> bool:
        """Return whether a call has failed, or the region is nearly done and little else known."""
        phases = data.history.phases
        if not len(phases) % 3 or self._bold_steps >= _BOLD_STEPS:  # the region keeps a third
            return False
        elsewhere = len(phases) - phases.count("local")
        return data.has_failures or (data.sigma < SPOT and elsewhere < _BOLD_STEPS)

    def plan_bold(self, data: StepData, rng: np.random.Generator) -> Plan:
        """Plan a step for a value far below the best, with no evidence that there is one.

        A narrow well, or the far side of a zone of failures, leaves no trace in the values.
        """
        self._bold_steps += 1
        low = np.zeros(len(data.centre))
        candidates, aim = uniform(low, low + 1, CANDIDATES, rng), Acquisition(-_BOLD_TARGET)
        if not self._bold_steps % 2:  # a well or a zone may be one variable's alone
            is_changed = np.arange(len(low)) == rng.integers(len(low), size=(CANDIDATES, 1))
            candidates = np.where(is_changed, candidates, data.points[data.merits.argmin()])
        # The GP knows nothing of failures and would press into them, so the most room then decides.
        posterior = None if data.has_failures else self._posterior(data, rng)
        return Plan(posterior, low, low + 1, candidates, aim, polished=0, is_cautious=False)

    def _posterior(self, data: StepData, rng: np.random.Generator) -> Posterior | None:
        """Condition the GP on the sample, and refit and test it if that is due."""
        best, sample = data.points[data.merits.argmin()], self._thinned(data)
        points = np.where(self._is_searched, data.points[sample], best)
        values, unit = normalized(data.values[sample])
        if is_due := len(data.history) > _REFIT * self._fitted_at:
            self._fitted_at, self._has_basins = len(data.history), False
        if not unit:
            return None
        own, searched = self._own, points[:, self._is_searched]
        if self._surrogate:
            posterior = self._surrogate.fit(points, values, rng)
        else:
            found = own.fit(searched, values, rng) if is_due else own.conditioned(searched, values)
            posterior = (
                found if self._is_searched.all() else _embedded(found, self._is_searched, best)
            )
        if is_due and self._lengths_allow_basins():
            self._has_basins = _is_no_bowl(posterior, points, values)
        return posterior

    def _thinned(self, data: StepData) -> Indices:
        """Return the places of the sample, without the local steps that lie near a better point.

        Local steps crowd, and would tell the model of little but one basin's floor. The other
        points go only if they nearly repeat a better one or the sample is full, or else EI would
        propose the same place again and again.
        """
        order, gaps = isolation(data.points[:, self._is_searched], data.merits)
        is_local = np.array(data.history.centres)[data.places[order]] >= 0
        gaps = gaps / np.where(is_local, _THINNING, _THINNING**2) / math.sqrt(self._n)
        return np.sort(order[most_isolated(gaps, _MOST_POINTS, 1)])

    def _lengths_allow_basins(self) -> bool:
        if self._surrogate:
            return True
        logs = self._own.log_lengths
        is_short = logs.mean() < math.log(_LONGEST * math.sqrt(self._n))
        return bool(is_short and np.log1p(np.exp(-logs)).sum() < math.log(_MOST_CELLS))


def _is_no_bowl(posterior: Posterior, points: Array, values: Array) -> bool:
    """Return whether f rises more than a bowl would, halfway from the best point to far ones."""
    best = points[values.argmin()]
    distances = np.linalg.norm(points - best, axis=1)
    is_far = distances >= np.median(distances)
    if np.median(values[is_far]) < _WALLED:
        return False
    halfway = posterior.predict((best + points[is_far]) / 2)[0].sum()
    return bool(halfway > _RISE * (1 - 2 / math.sqrt(len(values))) * values[is_far].sum())


def _embedded(posterior: GaussianPosterior, is_searched: Mask, point: Array) -> GaussianPosterior:
    """Extend a posterior to all the variables. Those not searched stay as they are in `point`."""
    arrays, weights = posterior.arrays, np.ones(len(point))
    weights[is_searched] = arrays.kernel.axes.diagonal()
    z = np.zeros((len(point), arrays.z.shape[1]))
    z[is_searched] = arrays.z
    kernel = arrays.kernel._replace(axes=np.diag(weights), origin=np.where(is_searched, 0, point))
    return GaussianPosterior(arrays._replace(kernel=kernel, z=z))
