"""The ball of a metric, whose rows are orthogonal."""

import numpy as np

from ..._base.types import Array


class Ellipsoid:
    def __init__(self, metric: Array) -> None:
        self._inverse = metric / (metric**2).sum(axis=1, keepdims=True)  # transposed
        self.half_widths: Array = np.sqrt((self._inverse**2).sum(axis=0))  # of the unit ball

    def offsets(self, lengths: Array, rng: np.random.Generator) -> Array:
        """Return an offset of each of these lengths in the metric, in random directions."""
        offsets = rng.standard_normal((len(lengths), len(self._inverse)))
        offsets *= (lengths / np.sqrt((offsets**2).sum(axis=1)))[:, None]
        return np.asarray(offsets @ self._inverse)
