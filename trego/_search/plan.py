"""A plan for one step: which posterior is searched, where, and for what."""

import math
from collections.abc import Callable
from typing import NamedTuple

from .._base.frozen import Frozen
from .._base.types import Array, Indices
from .._gp.acquisition import Acquisition
from .._gp.boxes import distance
from .._models.constraint_gp import ConstraintPosterior
from .._models.model import Posterior
from .._problem.history import History, Proposal

EXPECTED_IMPROVEMENT = Acquisition()


class Denoised(NamedTuple):
    """A model of noisy values near the centre, where it is about 0, and its metric."""

    posterior: Posterior
    metric: Array


class StepData(Frozen, frozen=True):
    """The data from which a planner plans one step."""

    history: History
    places: Indices  # in the history, of the points that a model may learn from
    points: Array  # those points
    values: Array  # to be modelled
    merits: Array  # by which the points rank; the values, unless there is noise or a constraint
    gs: Array  # the measured constraints
    denoised: Callable[[], Denoised | None]
    lowest: Callable[["Plan"], Array]  # see `StepSearch.lowest`
    first_choice: Callable[["Plan"], Array | None]  # see `StepSearch.first_choice`
    centre: Array
    sigma: float
    centre_place: int
    failed_steps: int  # see `Region.steps`
    spacings: Array  # between two values of each integer variable, and 0 for a real one
    has_failures: bool  # that seem to depend on x
    pending: tuple[Proposal, ...]
    pending_points: Array  # those of them that lie in this cube
    failed_points: Array
    has_constraints: bool  # of either kind
    are_failures_infeasible: bool  # whether some failures broke a measured constraint


class LocalBounds(Frozen, frozen=True):
    """The limits on a local step, d_min sigma <= |x - x*| <= d_max sigma (the paper's (4))."""

    centre: Array
    inner: float
    outer: float
    metric: Array | None = None  # the norm is |metric @ (x - centre)|, or else the max norm

    def length_of(self, point: Array) -> float:
        if self.metric is None:
            return distance(point, self.centre)
        return math.hypot(*self.metric @ (point - self.centre))


class Plan(Frozen, frozen=True):
    posterior: Posterior | None  # of values shifted so that the one to beat is 0; None if all equal
    low: Array
    high: Array
    candidates: Array
    acquisition: Acquisition = EXPECTED_IMPROVEMENT
    local: LocalBounds | None = None
    polished: int = 5
    unit: float = 1.0  # what one unit of the posterior is worth in f
    radius: float = math.nan  # the box's half-width before the bounds cut it
    dimension: float = math.nan  # how many directions a local step searches, if not all
    outcome_model: ConstraintPosterior | None = None  # if None, one is fitted where it is needed
    least_gain: float = 0.0  # if the best local step promises less, the region is spent
    centre: int = -1  # the place of a local step's centre, if that is not the region's
    back_off: float = 0.25  # deviations of a measured constraint, so that most steps are feasible
    spacing: float = 0.0  # the least distance from a pending point
    is_closed: bool = False  # whether the candidates are the only choices
    is_cautious: bool = True  # whether the step keeps much nearer to successes than to failures
