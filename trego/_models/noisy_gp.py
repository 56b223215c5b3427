"""The metric GP for noisy values, which steers the search.

It learns how large the noise is, and how it grows with f, by one step up the likelihood for each
value. It takes what it has learnt for true, so the result comes from `averaged_gp` instead.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Mask, Memory
from .._gp.outliers import outliers
from .._gp.posterior import predict
from .metric_gp import Factorization, Learning, MetricProcess
from .noise_levels import likelier, precisions_of, shapes_of
from .paper_gp import GaussianPosterior

SAMPLE = 1.5  # the least size of a sample, as the `multiple` of `sample_size`

_FIRST_NOISE = (1e-7, 1e-7)  # with more, the misfit of a steep function would pass for noise
_NOISE_RANGE = (1e-12, 1e4)
# The even variance is at least this share of the growing one, so that no value is taken as exact.
_LEAST_EVEN_SHARE = 0.01
# Small steps stall where misfit passes for noise, or noise for detail. So each fit also tries one
# of these leaps, as factors on the noise and on the length.
_LEAPS = ((30.0, 1.0), (1e-2, 0.4), (1e3, 2.0), (1e-4, 0.25))
_LEAST_LENGTH = 1.5  # with a shorter one, noise would pass for detail
_LEAP_PENALTY = 4.0  # in -2 log L, for more noise
_OUTLIER_SHARE = 0.3
_OUTLIER_PENALTY = 18.0  # in -2 log L, beside 2 log N for the choice of the point


class Smoothed(NamedTuple):
    """What the model makes of each point in a sample."""

    estimates: Array
    errors: Array  # their standard errors, if the noise is as learnt
    noise: Array  # the standard deviation of one value
    is_outlier: Mask


class NoisyProcess:
    """A metric GP that also learns the noise.

    The first point of a sample is its origin.

    `heights` say how far each value is believed to be from the origin's, in the values' unit.
    """

    def __init__(self, dimension: int, state: Memory | None) -> None:
        self._process = MetricProcess(
            dimension, Learning(has_quadratic=True), multiple=SAMPLE, length=3.0, pull=0.005
        )
        self._noise: Array = state["noise"] if state else np.array(_FIRST_NOISE)
        self._fits: int = state["fits"] if state else 0
        if state:
            self._process.restore(state)

    @property
    def metric(self) -> Array:
        return self._process.metric

    def state(self) -> Memory:
        return self._process.state() | {"noise": self._noise, "fits": self._fits}

    def posterior(self, points: Array, values: Array, heights: Array) -> GaussianPosterior:
        """Return the posterior of f itself from a sample with no outliers, and learn nothing."""
        sample = self._process.factorize(points, self._noise @ shapes_of(values, heights))
        return GaussianPosterior(sample.conditioned_on(values))

    def smooth(self, points: Array, values: Array, heights: Array, is_alone: Mask) -> Smoothed:
        """Leave out the outliers, learn from the other values, and estimate f at every point.

        Only a value that `is_alone` marks can be an outlier.
        """
        shapes = shapes_of(values, heights)
        sample = self._process.factorize(points, self._noise @ shapes)
        is_outlier = _outliers(sample, values) & is_alone
        kept = ~is_outlier
        if is_outlier.any():
            sample = self._process.factorize(points[kept], self._noise @ shapes[:, kept])
        sample = self._after_leap(sample, points[kept], values[kept], shapes[:, kept])
        noise, arrays = self._noise @ shapes, self._process.learn(sample, values[kept]).arrays
        self._process.advance()
        precisions, own = precisions_of(arrays), noise[kept]
        self._learn_noise(likelier(self._noise, shapes[:, kept], arrays, precisions))

        estimates, errors = np.empty((2, len(points)))
        estimates[kept] = values[kept] - own * arrays.weights
        errors[kept] = np.sqrt(arrays.variance * own * np.maximum(1 - own * precisions, 0))
        if is_outlier.any():
            estimates[is_outlier], errors[is_outlier] = predict(arrays, points[is_outlier])
        return Smoothed(estimates, errors, np.sqrt(arrays.variance * noise), is_outlier)

    def _after_leap(
        self, sample: Factorization, points: Array, values: Array, shapes: Array
    ) -> Factorization:
        """Try the next leap in the noise and the length, and keep it if it is likelier.

        Return the sample's factorization under the parameters that are kept.
        """
        self._fits += 1
        more_noise, stretch = _LEAPS[self._fits % len(_LEAPS)]
        leaper = self._process.stretched(stretch, _LEAST_LENGTH)
        other = leaper.factorize(points, more_noise * self._noise @ shapes)
        if _deviance(other, values) + _LEAP_PENALTY * (more_noise > 1) >= _deviance(sample, values):
            return sample
        self._process, self._noise = leaper, more_noise * self._noise
        return other

    def _learn_noise(self, levels: Array) -> None:
        even, growing = np.clip(levels, *_NOISE_RANGE)
        self._noise = np.array([max(even, _LEAST_EVEN_SHARE * growing), growing])
        self._process = self._process.stretched(1.0, _LEAST_LENGTH)


def _outliers(sample: Factorization, values: Array) -> Mask:
    (dimension, count), found = sample.matrices.z.shape, np.zeros(len(values), bool)
    if (most := min(int(_OUTLIER_SHARE * count), count - dimension - 3)) > 0:
        penalty = _OUTLIER_PENALTY + 2 * math.log(count)
        found[outliers(sample.matrices.inverse, values, most, penalty)] = True
    return found


def _deviance(sample: Factorization, values: Array) -> float:
    """Return -2 log L, up to a constant."""
    determinant = -2 * np.log(sample.matrices.inverse_factor.diagonal()).sum()
    return float(len(values) * math.log(sample.conditioned_on(values).variance) + determinant)
