"""Noisy values smoothed by an average of many GPs, each weighted by its posterior probability.

One GP with its likeliest parameters takes those parameters for known. On a few points it may pass
through the noise, and then claim an error of nothing. The average is as unsure as it should be.

Each GP is y = c + s (g + sqrt(r) e), with a constant c, a process g of covariance K, a ratio r of
noise to signal, and standard normal e. The constant and the scale s are integrated out. One
eigendecomposition then serves every r:

    B' K B = diag(l),   with B orthonormal, and orthogonal to the constants
    u = B' y,   S = sum(u^2 / (l + r)),   s^2 = S / (N - 2)
    E[y - f] = B (r u / (l + r)),   Var[f] = s^2 (r - r^2 sum(B^2 / (l + r)))

A value is ignored by giving it so much noise that it tells nothing. It still gets an estimate.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Mask
from .._gp.kernel import SQRT5

_IGNORED = 1e4  # times the deviation of the noise
_RATIOS = np.logspace(-14, 2, 33)[:, None]
# A half-Cauchy prior on the noise's deviation over the signal's, as in Gelman (2006).
_LOG_PRIOR = np.log(np.sqrt(_RATIOS) / (1 + _RATIOS))


class Kernels(NamedTuple):
    """A Matern 5/2 term of each length, with a random quadratic of each variance."""

    lengths: Sequence[float]  # relative to the sample's radius
    quadratic_variances: Sequence[float]


class Averaged(NamedTuple):
    means: Array
    errors: Array
    noise: Array  # the standard deviation of one value
    freedom: Array  # the degrees of freedom of the estimate of the noise


class _Fits(NamedTuple):
    """The fits of one kernel, indexed by the ratio, then the point, then the column of values."""

    log_weights: Array
    means: Array
    variances: Array
    noises: Array
    freedoms: Array


def averaged(
    z: Array, values: Array, kernels: Kernels, resolutions: Array, is_ignored: Mask
) -> Averaged:
    """Smooth each column of `values` by an average of GPs.

    Args:
        z: The N >= 3 points as rows, in the kernel's metric and from the middle of the sample.
        values: The values at those points, of shape (N, k).
        kernels: The kernels to average over.
        resolutions: The least step between two values, for each column. A count that has not
            varied yet may still do so, and so one residual of this size is taken as seen.
        is_ignored: Which points' values are ignored.
    """
    fits = [_fits(each, values, resolutions, is_ignored) for each in _covariances(z, kernels)]
    log_weights, means, variances, noises, freedoms = map(np.concatenate, zip(*fits, strict=True))
    weights = np.exp(log_weights - log_weights.max(axis=0))
    weights /= weights.sum(axis=0)
    mean = (weights * means).sum(axis=0)
    moments = variances + (means - mean) ** 2, noises, freedoms
    variance, noise, freedom = ((weights * each).sum(axis=0) for each in moments)
    return Averaged(mean, np.sqrt(variance), np.sqrt(noise), freedom)


def _covariances(z: Array, kernels: Kernels) -> Iterator[Array]:
    z = z / (np.sqrt((z**2).sum() / len(z)) or 1.0)
    products = z @ z.T
    distances = np.sqrt(((z[:, None] - z) ** 2).sum(axis=2))
    for length in kernels.lengths:
        r = SQRT5 * distances / length
        matern = (1 + r + r**2 / 3) * np.exp(-r)
        yield from (
            matern + variance * (1 + products) ** 2 for variance in kernels.quadratic_variances
        )


def _fits(covariance: Array, values: Array, resolutions: Array, is_ignored: Mask) -> _Fits:
    ignored, roots = int(is_ignored.sum()), np.where(is_ignored, _IGNORED, 1.0)[:, None]
    count = len(values) - ignored
    contrasts = np.linalg.qr(1 / roots, mode="complete")[0][:, 1:]
    whitened = contrasts / roots
    signals, axes = np.linalg.eigh(whitened.T @ covariance @ whitened)
    has_signal = np.ptp(covariance) > 0  # false if all are repeats of one point
    signals = np.maximum(signals / signals.mean(), 0) if has_signal else np.zeros(len(signals))
    basis, totals = contrasts @ axes, signals + _RATIOS
    u = basis.T @ ((values - values[0]) / roots)
    misfits = (1 / totals) @ u**2 + resolutions**2 / _RATIOS + 1e-300
    determinants = np.log(totals).sum(axis=1, keepdims=True) + (1 - ignored) * np.log(_RATIOS)
    log_weights = _LOG_PRIOR - (determinants + count * np.log(misfits)) / 2
    shrinkage = _RATIOS / totals
    means = values - roots * (basis @ (shrinkage[:, :, None] * u))
    noises = (_RATIOS * misfits / (count - 2))[:, None]
    variances = noises * roots**2 * np.maximum(1 - shrinkage @ basis.T**2, 0)[:, :, None]
    return _Fits(
        log_weights[:, None],
        means,
        variances,
        noises,
        shrinkage.sum(axis=1)[:, None, None] - ignored,
    )
