"""A model of the measured constraints: for each, a plane and a GP of what the plane leaves.

All of them share one factorization. A linear constraint is exact from n + 1 points on.
"""

import numpy as np

from .._base.types import Array
from .._gp.outputs import basis_with_gradients
from .._gp.posterior import PosteriorArrays, predict
from .metric_gp import Factorization, factorized

_LENGTH, _QUADRATIC_VARIANCE = 1.0, 1.0
# A noisy function's constraints get the likeliest of these variances, relative to the Matern term.
_NOISES = (0.0, 1e-5, 1e-3, 0.1, 10.0)


class ConstraintPosterior:
    """The posterior of the measured constraints, each in units of its largest size in the sample.

    If a step's model is of the Lagrangian, the objective is that model less `multipliers` @ g.
    """

    def __init__(
        self, shared: PosteriorArrays, gs: Array, multipliers: Array | None = None
    ) -> None:
        """Reuse the factorization of `shared`, a posterior at the same points.

        The first of those points is the origin.
        """
        (gs, sizes), factor = _scaled(gs), shared.inverse_factor
        self.multipliers = 0 * sizes if multipliers is None else multipliers * sizes
        slopes, residuals = _planes(shared.z, gs)
        halves = factor @ residuals
        self._weights = np.vstack([factor.T @ halves, gs[0], slopes])
        self._scales = np.sqrt((halves**2).sum(axis=0) / len(gs))
        self._unit = shared._replace(variance=1.0)

    @classmethod
    def fitted(
        cls, points: Array, gs: Array, *, metric: Array, noisy: bool
    ) -> "ConstraintPosterior":
        """Fit the constraints with a kernel of their own, rather than the objective's."""
        shape = {"length": _LENGTH, "quadratic_variance": _QUADRATIC_VARIANCE}
        samples = [
            factorized(points, np.full(len(points), noise), metric=metric, **shape)
            for noise in (_NOISES if noisy else _NOISES[:1])
        ]
        sample = samples[0]
        if noisy:
            residuals = _planes(sample.matrices.z, _scaled(gs)[0])[1]
            sample = min(samples, key=lambda each: _deviance(each, residuals))
        return cls(sample.conditioned_on(np.zeros(len(points))), gs)

    def means_with_gradients(self, point: Array) -> tuple[Array, Array]:
        """Return the m constraints' means at a point, (m,), and their gradients, (m, n)."""
        kernel = self._unit.kernel
        rows = basis_with_gradients(kernel, self._unit.z, point) @ self._weights
        return rows[0], rows[1:].T @ kernel.axes

    def means(self, points: Array) -> Array:
        kernel, z = self._unit.kernel, self._unit.z
        bases = [basis_with_gradients(kernel, z, x)[0] for x in points]
        return np.asarray(np.reshape(bases, (len(points), len(self._weights))) @ self._weights)

    def deviations(self, point: Array) -> Array:
        return np.asarray(self._scales * predict(self._unit, point[None])[1][0])


def _scaled(gs: Array) -> tuple[Array, Array]:
    sizes = np.abs(gs).max(axis=0)
    return gs / np.where(sizes > 0, sizes, 1.0), sizes


def _planes(z: Array, gs: Array) -> tuple[Array, Array]:
    """Fit a plane through the first point to each constraint. Return the slopes and residuals."""
    slopes = np.linalg.lstsq(z.T, gs - gs[0], rcond=1e-10)[0]
    return slopes, gs - gs[0] - z.T @ slopes


def _deviance(sample: Factorization, residuals: Array) -> float:
    """Return -2 log L up to a constant, summed over the constraints that are not planes."""
    factor = sample.matrices.inverse_factor
    misfits = ((factor @ residuals[:, np.abs(residuals).max(axis=0) > 1e-10]) ** 2).sum(axis=0)
    return float((len(factor) * np.log(misfits) - 2 * np.log(factor.diagonal()).sum()).sum())
