"""Where a step may land: the cube or a trust region, less what constraints rule out."""

from collections.abc import Callable

import numpy as np

from .._base.frozen import Frozen
from .._base.types import Array, Mask
from .._gp.boxes import distance
from .._problem.constraints import Constraints
from .._problem.geometry import clip

_ENOUGH_FEASIBLE = 30
_PULL_BACKS = 1 - np.logspace(-9, 0, 28)


class Domain(Frozen, frozen=True):
    low: Array
    high: Array
    constraints: Constraints
    guides: Array  # feasible points
    centre: Array | None = None
    inner_radius: float = 0.0
    success_margin: Callable[[Array], Array] | None = None  # negative near failures
    shape: Array | None = None  # of an ellipsoid in the box: |shape @ (x - centre)| <= 1

    @property
    def is_unrestricted(self) -> bool:
        return not self.constraints and self.success_margin is None

    def margins(self, points: Array) -> Array:
        margins = self.constraints.margins(points)
        if self.success_margin is not None:
            margins = np.column_stack([margins, self.success_margin(points)])
        if self.shape is not None and self.centre is not None:
            inside = 1 - (((points - self.centre) @ self.shape.T) ** 2).sum(axis=1)
            margins = np.column_stack([margins, inside])
        return margins

    def admits(self, points: Array) -> Mask:
        return np.asarray((self.margins(points) >= 0).all(axis=1))

    def clip(self, points: Array) -> Array:
        return clip(points, self.low, self.high)

    def pulled_back(self, end: Array, start: Array) -> Array:
        """Return the admitted point nearest to `end` on the way back to `start`, as 1 or 0 rows.

        An SQP method needs this, since it may end on either side of a constraint.
        """
        way_back = self.clip(start + _PULL_BACKS[:, None] * (end - start))
        return np.asarray(way_back[self.admits(way_back)][:1])

    def screen(self, candidates: Array, rng: np.random.Generator) -> Array:
        """Return the feasible candidates, with more added if they are few.

        If any of them keep clear of failures, return only those.
        """
        if self.constraints:
            candidates = candidates[self.constraints.allow(candidates)]
            if len(candidates) < _ENOUGH_FEASIBLE:
                any_guide = self.guides[rng.integers(len(self.guides))]
                start = any_guide if self.centre is None else self.centre
                walked = self.constraints.walk(start, self.guides, self.low, self.high, rng)
                candidates = np.vstack([candidates, walked])
        if self.success_margin is not None:
            promising = self.success_margin(candidates) >= 0
            if promising.any():
                return np.asarray(candidates[promising])
        return candidates

    def outside_hole(self, point: Array) -> Array:
        """Return the point, pushed out to the inner radius if it is nearer to the centre."""
        if self.centre is None or not self.in_hole(point):
            return point
        offset = point - self.centre
        d = np.abs(offset).argmax()
        pushed = point.copy()
        pushed[d] = self.centre[d] + np.copysign(self.inner_radius * 1.001, offset[d])
        return self.clip(pushed)

    def in_hole(self, point: Array) -> bool:
        return self.centre is not None and distance(point, self.centre) < self.inner_radius
