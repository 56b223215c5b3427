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
from ..._search.plan import Plan, StepData
from ..planner import box_candidates
from .basins import isolation
from .constants import EXPLORATION

_MOST_POINTS = 250  # in the GP's sample
_THINNING = 0.01  # times sqrt(n): the least gap between a local point and a better one
_LONGEST = 0.6  # times sqrt(n): longer length scales leave room for one basin only
# A box with more cells of one length scale than this holds too many basins to visit.
_MOST_CELLS = 2000
_RISE = 0.3  # the threshold of equation (11); halfway out, a bowl has risen by only a quarter
# The least median of the far values in equation (11). With a lower one, a few steep walls make the
# GP's guess worthless.
_WALLED = 0.1
_RETEST = 1.15  # a failed test waits until the evaluations have grown by this factor
_PATIENCE = 15  # times n: after this many steps, global EI takes only half of its turns


class GlobalEi:
    def __init__(self, is_searched: Mask, surrogate: Model | None) -> None:
        """Search the variables in `is_searched`. The others keep the best point's values."""
        self._is_searched, self._n = is_searched, int(is_searched.sum())
        self._surrogate, self._own = surrogate, GaussianProcess(self._n, reach=3)
        self._steps = self._fitted_at = 0
        self._has_basins = True

    def state(self) -> Memory:
        counts = {"steps": self._steps, "fitted_at": self._fitted_at}
        return counts | {"has_basins": self._has_basins, "gp": self._own.state()}

    def restore(self, state: Memory) -> None:
        self._steps, self._fitted_at = state["steps"], state["fitted_at"]
        self._has_basins = state["has_basins"]
        self._own.restore(state["gp"])

    def plan(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a step, or return None if f does not seem to have several basins.

        The more steps have been taken, the likelier it is to return None in any case.
        """
        if rng.random() * (1 + (self._steps / (_PATIENCE * self._n)) ** 4) > 1:
            return None
        evaluations = len(data.history)
        if not self._has_basins and evaluations < _RETEST * self._fitted_at:
            return None
        best, sample = data.points[data.merits.argmin()], self._thinned(data)
        points = np.where(self._is_searched, data.points[sample], best)
        values, unit = normalized(data.values[sample])
        is_news, self._fitted_at = evaluations != self._fitted_at, evaluations
        if not unit:
            return None
        posterior = self._posterior(points, values, rng, learns=is_news)
        self._has_basins = self._lengths_allow_basins() and _is_no_bowl(posterior, points, values)
        if not self._has_basins:
            return None
        self._steps += 1
        low, high = np.where(self._is_searched, 0.0, best), np.where(self._is_searched, 1.0, best)
        return Plan(
            posterior=posterior,
            low=low,
            high=high,
            candidates=box_candidates(best, low, high, rng),
            acquisition=Acquisition(deviations=EXPLORATION),
            polished=2,
        )

    def _thinned(self, data: StepData) -> Indices:
        """Return the places of the sample, without the local steps that lie near a better point.

        Local steps crowd, and would tell the model of little but one basin's floor. The other
        points go only if they nearly repeat a better one or the sample is full, or else EI would
        propose the same place again and again.
        """
        order, gaps = isolation(data.points[:, self._is_searched], data.merits)
        is_local = np.array(data.history.centres)[data.places[order]] >= 0
        gaps = gaps / np.where(is_local, _THINNING, _THINNING**2) / math.sqrt(self._n)
        widest = np.argsort(-gaps, kind="stable")[:_MOST_POINTS]
        return np.sort(order[widest[gaps[widest] > 1]])

    def _posterior(
        self, points: Array, values: Array, rng: np.random.Generator, *, learns: bool
    ) -> Posterior:
        if self._surrogate:
            return self._surrogate.fit(points, values, rng)
        own, searched = self._own, points[:, self._is_searched]
        found = own.fit(searched, values, rng) if learns else own.conditioned(searched, values)
        return found if self._is_searched.all() else _embedded(found, self._is_searched, points[0])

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
