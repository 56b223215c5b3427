"""The models of several objectives, as one posterior whose mean is -log EHVI."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Array
from .._gp.acquisition import Acquisition
from .._gp.hypervolume import (
    MOST_GPS,
    Boxes,
    front_loss_with_gradient,
    front_losses,
    front_polish,
    undominated,
)
from .._records.fronts import undominated_among
from .model import Posterior, WithoutGradients
from .objective_gp import Warp, Warped
from .paper_gp import GaussianPosterior

_RAMP = 0.3, 0.7  # between these risks, the chance of a value falls from 1 to 0


class Goal(NamedTuple):
    """The volume that counts: a box of objective space, less what some points dominate."""

    reached: Array
    low: Array
    high: Array  # the hypervolume's reference point

    def with_reached(self, values: Array) -> "Goal":
        """Add these points, and keep only what bounds the volume."""
        reached = np.maximum(np.vstack([self.reached, values]), self.low)
        kept = undominated_among(reached, np.asarray((reached < self.high).all(axis=1)))
        return self._replace(reached=reached[kept])


class HypervolumeGain(WithoutGradients):
    """A `risk` models 1 for a failure and 0 for a value. A gain then counts by its chance."""

    def __init__(
        self, objectives: Sequence[Warped], goal: Goal, risk: Posterior | None = None
    ) -> None:
        self._objectives, self._goal, self._risk = objectives, goal, risk
        self._posteriors = [each.posterior for each in objectives] + ([risk] if risk else [])
        self._boxes = _boxes(goal, [each.warp for each in objectives])
        if risk:
            self._boxes = _with_chance(self._boxes)
        gps = [own.arrays for own in self._posteriors if isinstance(own, GaussianPosterior)]
        self._gps = tuple((gps * MOST_GPS)[:MOST_GPS]) if len(gps) == len(self._posteriors) else ()

    def predict(self, points: Array) -> tuple[Array, Array]:
        each = (posterior.predict(points) for posterior in self._posteriors)
        means, deviations = map(np.array, zip(*each, strict=True))
        return front_losses(self._boxes, means, deviations), np.zeros(len(points))

    def polish(  # type: ignore[override]
        self, acquisition: Acquisition, starts: Array, low: Array, high: Array
    ) -> Array | None:
        if not self._gps:
            return None
        found = [front_polish(self._gps, self._boxes, x, low, high) for x in starts]
        return np.subtract(found, acquisition.incumbent)

    def loss_with_gradient(self, acquisition: Acquisition, point: Array) -> tuple[float, Array]:
        if not self._gps:
            return super().loss_with_gradient(acquisition, point)
        gradient = np.empty(len(point))
        loss = front_loss_with_gradient(self._gps, self._boxes, point, gradient)
        return loss - acquisition.incumbent, gradient

    def believing(self, points: Array) -> "HypervolumeGain":
        """Lower the doubt at these points. They may be failures, so they do not join the front."""
        surer = [Warped(own.believing(points), warp) for own, warp in self._objectives]
        return HypervolumeGain(surer, self._goal, self._risk)


def _boxes(goal: Goal, warps: Sequence[Warp]) -> Boxes:
    order = np.argsort(goal.reached, axis=0, kind="stable")
    edges = np.vstack([goal.low, np.take_along_axis(goal.reached, order, 0), goal.high]).T
    warped = np.array([warp.of(own) for warp, own in zip(warps, edges, strict=True)])
    widths = np.diff(warped)
    stretches = np.diff(edges) / np.where(widths > 0, widths, np.inf)
    ranks = np.argsort(order, axis=0)[order[:, 0]] + 1  # in this order, the boxes are few
    return Boxes(warped, np.ascontiguousarray(stretches), undominated(np.ascontiguousarray(ranks)))


def _with_chance(boxes: Boxes) -> Boxes:
    """Give each box a further side, of which a prediction of the risk leaves its chance."""
    edges, stretches, corners = boxes
    low, high = _RAMP
    side = np.broadcast_to([[0], [1]], (len(corners), 2, 1))
    return Boxes(
        np.vstack([edges, np.append(low, np.full(stretches.shape[1], high))]),
        np.vstack([stretches, np.full(stretches.shape[1], 1 / (high - low))]),
        np.concatenate([corners, side], axis=2),
    )


def means_of(objectives: Sequence[Warped], points: Array) -> Array:
    return np.transpose([each.means(points) for each in objectives])
