"""What the funnel and the drift share: steps around an anchor, counted as they narrow."""

from typing import Any

import numpy as np

from ..._base.types import Array
from ..._problem.geometry import box_around, clip
from ..._search.plan import Plan


class Anchored:
    def __init__(self) -> None:
        self._anchor: Array | None = None
        self._steps = 0  # since it was at its widest

    def state(self) -> dict[str, Any]:
        return {"anchor": self._anchor, "steps": self._steps}

    def restore(self, state: dict[str, Any]) -> None:
        self._anchor, self._steps = state.get("anchor"), state.get("steps", 0)


def plan_around(anchor: Array, reach: Array | float, offsets: Array, known: Array) -> Plan:
    """With no model. The box takes in the `known` point, so that it holds one that is allowed."""
    low, high = box_around(anchor, reach)
    return Plan(
        posterior=None,
        low=np.minimum(low, known),
        high=np.maximum(high, known),
        candidates=clip(anchor + offsets, low, high),
    )
