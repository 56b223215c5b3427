"""How the steps of `plus` differ under measured constraints.

Near a constrained minimum f is mostly a slope, which says nothing of the valley along the
constraints. The Lagrangian has no slope there, and its curvature is what a step needs.
"""

import numpy as np

from ..._base.types import Array, Indices
from ..._models.constraint_gp import ConstraintPosterior
from ..._models.model import Model
from ..._search.plan import StepData
from ..._settings import Settings
from .constants import SPOT
from .funnel import REACH, Funnel, Move, lowest
from .local_gp import LocalGp, LocalModel
from .planner import PlusPlanner

_NEAREST = 3  # times the root of the sample's size: how many points weigh fully in `multipliers`


class ConstrainedFunnel(Funnel):
    """The funnel under measured constraints, whose steps take turns.

    Moving the anchor is costly here, and its new place tells more than the points around it. So
    one step moves the anchor and evaluates it, and the next looks beside it.
    """

    first_width = 0.3
    narrowing = 0.2
    is_lazy = False

    def move(
        self,
        data: StepData,
        anchor: Array,
        width: float,
        reach: Array,
        rng: np.random.Generator,
    ) -> Move:
        if self._steps % 2:
            return Move(anchor, 1.0, None)
        if posterior := self.model_near(data, anchor, width, rng):
            anchor = lowest(data, posterior, anchor, REACH * reach)
        return Move(anchor, 0.0, None)


class LagrangianGp(LocalGp):
    sample = 0.6  # active constraints leave fewer directions to learn
    is_lazy = False

    def fit_nearest(
        self, data: StepData, near: Indices, values: Array, rng: np.random.Generator
    ) -> LocalModel:
        """Fit the Lagrangian and the constraints, which share one factorization."""
        # Infeasible failures have constraints but no value, so the two samples would differ.
        if self.stand_in or data.are_failures_infeasible:
            return super().fit_nearest(data, near, values, rng)
        points, gs, metric = data.points[near], data.gs[near], self.process.metric
        found = multipliers(np.linalg.norm((points - points[0]) @ metric.T, axis=1), values, gs)
        lagrangian = values + gs @ found
        sample = self.process.factorize(points, np.zeros(len(points)))
        posterior = self.process.learn(sample, lagrangian - lagrangian[0])
        outcomes = ConstraintPosterior(posterior.arrays, gs, found)
        return LocalModel(posterior, metric, self.process.shares, outcomes)


class ConstrainedPlanner(PlusPlanner):
    local_kind = LagrangianGp
    funnel_kind = ConstrainedFunnel
    funnel_share = 0.6

    def __init__(self, settings: Settings, dimension: int, surrogate: Model | None) -> None:
        super().__init__(settings, dimension, surrogate)
        if self.local_acquisition.is_ei:  # minimize the mean instead, as SQP does
            self.local_acquisition = self.local_acquisition._replace(is_ei=False, deviations=0.0)

    def needs_funnel(self, data: StepData) -> bool:
        """Return whether the region has settled, or trails the best point.

        The usual test is not used, since a slope into a constraint would seem rugged.
        """
        trails = (data.points[data.merits.argmin()] != data.centre).any()
        return bool(trails or data.sigma < SPOT)


def multipliers(distances: Array, values: Array, gs: Array) -> Array:
    """Return the multipliers that make values + gs @ multipliers flattest near the first point."""
    from scipy.optimize import nnls

    found, near = np.zeros(gs.shape[1]), min(len(values) - 1, int(_NEAREST * len(values) ** 0.5))
    rises = gs / 2 - gs[0] / 2  # halves cannot overflow
    spreads = np.abs(rises[: near + 1]).max(axis=0)
    active = (gs[0] / 2 > -spreads) & (spreads > 0)
    if active.any() and distances[near] > 0:
        weights = distances[near] / np.maximum(distances, distances[near])
        columns = weights[:, None] * rises[:, active] / spreads[active]
        found[active] = nnls(columns, weights * (values[0] - values))[0] / spreads[active] / 2
    return found
