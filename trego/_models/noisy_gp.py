"""The metric GP for noisy values: it learns how large the noise is, and how it grows with f."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Array, Mask
from .._gp.outliers import outliers
from .._gp.posterior import predict
from .metric_gp import Factorization, Learning, MetricProcess, sample_size
from .noise_levels import likelier, precisions_of, shapes_of
from .paper_gp import GaussianPosterior

SAMPLE = 1.5  # at least, times the coefficients of a quadratic

_FIRST_NOISE = (1e-7, 1e-7)  # with more, the misfit of a steep function would pass for noise
_NOISE_RANGE = (1e-12, 1e4)
# The even variance is at least this share of the growing one, so that no value is taken as exact.
_LEAST_EVEN_SHARE = 0.01
# Small steps stall where misfit passes for noise, or noise for detail. So each fit also tries one
# of these leaps, as factors on the noise and on the length.
_LEAPS = ((30.0, 1.0), (1e-2, 0.4), (1e3, 2.0), (1e-4, 0.25))
_LEAST_LENGTH = 1.5  # with a shorter one, noise would pass for detail
_LEAP_PRICE = 4.0  # in deviance, for more noise
_OUTLIER_SHARE = 0.3
_OUTLIER_PRICE = 18.0  # in deviance, beside 2 log N for the choice of the point


@dataclass(frozen=True, kw_only=True)
class Smoothed:
    """Of each point in a sample."""

    estimates: Array
    errors: Array  # their standard errors, if the noise is as learnt
    safe_errors: Array  # the same, widened as far as the noise may have been taken for detail
    noise: Array  # the standard deviation of one value
    is_outlier: Mask


class NoisyProcess:
    """The first point of a sample is its origin.

    `heights` say how far from the origin's each value is believed to be, in the same unit.
    """

    def __init__(self, dimension: int, state: dict[str, Any] | None) -> None:
        memory = sample_size(SAMPLE, dimension)
        self._process = MetricProcess(dimension, Learning(), memory=memory, length=3.0, pull=0.005)
        self._noise: Array = state["noise"] if state else np.array(_FIRST_NOISE)
        self._fits: int = state["fits"] if state else 0
        if state:
            self._process.restore(state)

    @property
    def metric(self) -> Array:
        return self._process.metric

    def state(self) -> dict[str, Any]:
        return self._process.state() | {"noise": self._noise, "fits": self._fits}

    def posterior(self, points: Array, values: Array, heights: Array) -> GaussianPosterior:
        """Of f itself, from a sample with no outliers. It learns nothing."""
        sample = self._process.factorize(points, self._noise @ shapes_of(values, heights))
        return GaussianPosterior(sample.conditioned_on(values))

    def smooth(self, points: Array, values: Array, heights: Array) -> Smoothed:
        """It also takes a step up the likelihood."""
        count, dimension = points.shape
        shapes, is_outlier = shapes_of(values, heights), np.zeros(count, bool)
        noise = self._noise @ shapes
        sample = self._process.factorize(points, noise)
        if (most := min(int(_OUTLIER_SHARE * count), count - dimension - 3)) > 0:
            price = _OUTLIER_PRICE + 2 * math.log(count)
            is_outlier[outliers(sample.matrices.inverse, values, most, price)] = True
        kept = ~is_outlier
        if is_outlier.any():
            sample = self._process.factorize(points[kept], noise[kept])
        self._fits += 1
        more_noise, stretch = _LEAPS[self._fits % len(_LEAPS)]
        leaper = self._process.stretched(stretch, _LEAST_LENGTH)
        other = leaper.factorize(points[kept], more_noise * noise[kept])
        price = _LEAP_PRICE * (more_noise > 1)
        if _deviance(other, values[kept]) + price < _deviance(sample, values[kept]):
            self._process, self._noise = leaper, more_noise * self._noise
            sample, noise = other, more_noise * noise
        arrays, own = self._process.learn(sample, values[kept]).arrays, noise[kept]
        self._process = self._process.stretched(1.0, _LEAST_LENGTH)
        precisions = precisions_of(arrays)
        estimates, errors = np.empty((2, count))
        estimates[kept] = values[kept] - own * arrays.weights
        errors[kept] = np.sqrt(arrays.variance * own * np.maximum(1 - own * precisions, 0))
        if is_outlier.any():
            estimates[is_outlier], errors[is_outlier] = predict(arrays, points[is_outlier])
        # Until the noise explains several degrees of freedom, a value may be off by as much as the
        # other points leave open, or as they miss the values near the origin.
        safe_errors, freedom = errors.copy(), float(own @ precisions)
        misses = np.abs(values - estimates)
        misses[kept] = np.abs(arrays.weights) / np.maximum(precisions, 1e-300)
        usual_miss = float(np.median(misses[: count // 2]))
        left_open = np.maximum(arrays.variance / np.maximum(precisions, 1e-300), usual_miss**2)
        safe_errors[is_outlier] = np.maximum(errors[is_outlier], usual_miss)
        safe_errors[kept] = np.sqrt(errors[kept] ** 2 + left_open / (1 + (freedom / 2) ** 2))
        levels = likelier(self._noise, shapes[:, kept], arrays, precisions)
        even, growing = np.clip(levels, *_NOISE_RANGE)
        self._noise = np.array([max(even, _LEAST_EVEN_SHARE * growing), growing])
        deviations = np.sqrt(arrays.variance * noise)
        return Smoothed(
            estimates=estimates,
            errors=errors,
            safe_errors=safe_errors,
            noise=deviations,
            is_outlier=is_outlier,
        )


def _deviance(sample: Factorization, values: Array) -> float:
    determinant = -2 * np.log(sample.matrices.inverse_factor.diagonal()).sum()
    return float(len(values) * math.log(sample.conditioned_on(values).variance) + determinant)
