"""The initial design for several objectives: the start, and two steps along each axis."""

import numpy as np

from ..._base.types import Array
from ..design import InitialDesign
from ..plus.design import AxisDesigner


class StarDesigner(AxisDesigner):
    """No point is the best one to go on from, so every step leaves from the start."""

    def draw(self, start: Array | None, rng: np.random.Generator) -> InitialDesign:
        design = super().draw(start, rng)
        if not self.dimension:
            return design
        moves = design.moves[-2 * self.dimension :]
        is_blocked = (np.abs(design.base + moves / 2 - 0.5) > 0.5).any(axis=1, keepdims=True)
        steps = np.clip(design.base + np.where(is_blocked, -2 * moves, moves), 0, 1)
        points = np.vstack([design.points, self.constraints.repair(steps, rng, design.base)])
        return InitialDesign(points=points, moves=moves[:0], base=design.base)
