"""A model of the measured constraints: for each, a plane and a GP of what the plane leaves.

All of them share one factorization. A linear constraint is exact from n + 1 points on.
"""

import numpy as np

from .._base.types import Array
from .._gp.outputs import basis_with_gradients
from .._gp.posterior import predict
from .metric_gp import Factorization, factorized

_LENGTH, _QUADRATIC_VARIANCE = 3.0, 100.0
# A noisy function's constraints get the likeliest of these variances, relative to the Matern term.
_NOISES = (0.0, 1e-5, 1e-3, 0.1, 10.0)


class ConstraintPosterior:
    """Each constraint is in units of its largest size in the sample."""

    def __init__(self, points: Array, gs: Array, *, metric: Array, noisy: bool) -> None:
        """The first point is the origin."""
        count, sizes = len(points), np.abs(gs).max(axis=0)
        gs = gs / np.where(sizes > 0, sizes, 1.0)
        shape = {"length": _LENGTH, "quadratic_variance": _QUADRATIC_VARIANCE}
        samples = [
            factorized(points, np.full(count, noise), metric=metric, **shape)
            for noise in (_NOISES if noisy else _NOISES[:1])
        ]
        z = samples[0].matrices.z
        slopes = np.linalg.lstsq(z.T, gs - gs[0], rcond=1e-10)[0]
        residuals = gs - gs[0] - z.T @ slopes
        sample = min(samples, key=lambda each: _deviance(each, residuals)) if noisy else samples[0]
        factor = sample.matrices.inverse_factor
        halves = factor @ residuals
        self._weights = np.vstack([factor.T @ halves, gs[0], slopes])
        self._scales = np.sqrt((halves**2).sum(axis=0) / count)
        self._unit = sample.conditioned_on(np.zeros(count))._replace(variance=1.0)

    def means_with_gradients(self, point: Array) -> tuple[Array, Array]:
        """Shapes (m,) and (m, n)."""
        kernel = self._unit.kernel
        rows = basis_with_gradients(kernel, self._unit.z, point) @ self._weights
        return rows[0], rows[1:].T @ kernel.axes

    def means(self, points: Array) -> Array:
        kernel, z = self._unit.kernel, self._unit.z
        bases = [basis_with_gradients(kernel, z, x)[0] for x in points]
        return np.asarray(np.reshape(bases, (len(points), len(self._weights))) @ self._weights)

    def deviations(self, point: Array) -> Array:
        return np.asarray(self._scales * predict(self._unit, point[None])[1][0])


def _deviance(sample: Factorization, residuals: Array) -> float:
    """Summed over the constraints that are not planes."""
    factor = sample.matrices.inverse_factor
    misfits = ((factor @ residuals[:, np.abs(residuals).max(axis=0) > 1e-10]) ** 2).sum(axis=0)
    return float((len(factor) * np.log(misfits) - 2 * np.log(factor.diagonal()).sum()).sum())
