"""The scale on which noisy values are modelled, and the way back to that of f."""

import numpy as np

from .._base.types import Array, Mask
from .._models.warping import knee_of


class Scale:
    """A scale that is 0 at the first estimate, in units of the range, and damps a heavy tail."""

    def __init__(self, values: Array, estimates: Array, is_outlier: Mask) -> None:
        usual = np.sort(values if is_outlier.all() else values[~is_outlier])
        self._floor = float(usual[min(1, len(usual) - 1)])  # the least may be a new outlier
        knee = knee_of(usual[len(usual) // 2] - self._floor, usual[-1] - self._floor)
        self._knee = knee and max(knee, 1e-290 * float(np.ptp(values)))
        values, estimates = self._damped(values), self._damped(estimates)
        self._offset = float(estimates[0])
        self._unit = float(np.abs(values - self._offset).max()) or 1.0
        self.values = (values - self._offset) / self._unit
        self.heights = np.abs(estimates - self._offset) / self._unit
        self._limits = values.min() - 1, values.max() + 1

    def back(self, scaled: Array) -> tuple[Array, Array]:
        """Map scaled values back to f, and also return what one unit is worth in f at each."""
        damped = self._offset + self._unit * scaled
        if not self._knee:
            return damped, np.full(len(scaled), self._unit)
        damped = damped.clip(*self._limits)
        return self._floor + self._knee * np.sinh(damped), self._knee * np.cosh(damped) * self._unit

    def _damped(self, values: Array) -> Array:
        if not self._knee:
            return values
        with np.errstate(over="ignore"):
            return np.asarray(np.arcsinh(((values - self._floor) / self._knee).clip(-1e300, 1e300)))
