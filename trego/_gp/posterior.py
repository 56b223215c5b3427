"""Predictions of a fitted GP. The variance includes that of the estimated trend."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Matrix
from .jit import borrowing, compiled
from .kernel import copy_column, correlate, dot, solve
from .lapack import multiply_by_triangle
from .likelihood import border, profile

_LEAST_SHARE = 1e-16  # of the prior variance; anything less is rounding
_BELIEF_NUGGET = 1e-10


class Kernel(NamedTuple):
    """The kernel Matern(|z - z'|) + (offset + curvature * z.z')^2, with z = axes @ (x - origin).

    The second term, a random quadratic, is absent from the paper's GP.
    """

    axes: Matrix
    origin: Array
    offset: float = 0.0
    curvature: float = 0.0


class PosteriorArrays(NamedTuple):
    kernel: Kernel
    z: Matrix
    inverse_factor: Matrix
    weights: Array
    half_ones: Array  # L^-1 1
    full_ones: Array  # K^-1 1
    trend: float
    variance: float


def condition(kernel: Kernel, z: Array, inverse_factor: Array, values: Array) -> PosteriorArrays:
    weights = np.empty(len(values))
    trend, variance = profile(inverse_factor, values, weights)
    half_ones, full_ones = _solve_ones(inverse_factor, len(values))
    return PosteriorArrays(
        kernel, z, inverse_factor, weights, half_ones, full_ones, trend, variance
    )


def believing(posterior: PosteriorArrays, points: Array) -> PosteriorArrays:
    """Return the posterior as if `points`, of shape (m, n), had returned their predictions.

    The mean stays the same, and the variance falls.
    """
    kernel, count, extra = posterior.kernel, len(posterior.weights), len(points)
    z = np.hstack([posterior.z[:, :count], kernel.axes @ (points - kernel.origin).T])
    z = np.ascontiguousarray(z)
    factor = np.pad(posterior.inverse_factor[:count, :count], (0, extra))
    _extend_factor(kernel, z, factor, count)
    half_ones, full_ones = _solve_ones(factor, count + extra)
    weights = np.pad(posterior.weights, (0, extra))
    return posterior._replace(
        z=z, inverse_factor=factor, weights=weights, half_ones=half_ones, full_ones=full_ones
    )


@compiled
def _solve_ones(inverse_factor: Matrix, count: int) -> tuple[Array, Array]:
    half, full = np.empty(count), np.empty(count)
    solve(inverse_factor, count, np.ones(count), half, full)
    return half, full


@compiled
def _extend_factor(kernel: Kernel, z: Matrix, inverse_factor: Matrix, first_new: int) -> None:
    point, work = np.empty(len(z)), np.empty((3, z.shape[1]))
    for new in range(first_new, z.shape[1]):
        copy_column(z, new, point)
        prior = covary(kernel, z, new, point, work[0], work[1], work[2])
        border(inverse_factor, new, work[0], prior, _BELIEF_NUGGET * prior)


@borrowing
def transform(kernel: Kernel, x: Array, into: Array) -> None:
    axes, origin = kernel.axes, kernel.origin
    for i in range(len(x)):
        total = 0.0
        for d in range(len(x)):
            total += axes[i, d] * (x[d] - origin[d])
        into[i] = total


@borrowing
def covary(
    kernel: Kernel, z: Matrix, count: int, point: Array, row: Array, slopes: Array, roots: Array
) -> float:
    """Do what `correlate` does for the whole kernel, and return the point's prior variance.

    If there is a quadratic term, `roots` gets its square roots.
    """
    correlate(z, count, point, row, slopes)
    if kernel.curvature == 0.0:
        return 1.0
    for j in range(count):
        roots[j] = kernel.offset
    for d in range(len(point)):
        coordinate = kernel.curvature * point[d]
        for j in range(count):
            roots[j] += coordinate * z[d, j]
    for j in range(count):
        row[j] += roots[j] ** 2
    return 1.0 + (kernel.offset + kernel.curvature * dot(point, point, len(point))) ** 2


@compiled
def predict(posterior: PosteriorArrays, points: Matrix) -> tuple[Array, Array]:
    """Return the means and standard deviations at `points`, of shape (m, n)."""
    size, dimension = points.shape
    kernel, count, half_ones = posterior.kernel, len(posterior.weights), posterior.half_ones
    targets, point, priors = np.empty((dimension, size)), np.empty(dimension), np.empty(size)
    for j in range(size):
        transform(kernel, points[j], point)
        priors[j] = 1.0 + (kernel.offset + kernel.curvature * dot(point, point, dimension)) ** 2
        for d in range(dimension):
            targets[d, j] = point[d]
    cross, unused = np.empty((count, size)), np.empty((2, size))
    means, explained, gaps = np.zeros(size), np.zeros(size), np.ones(size)
    for i in range(count):
        copy_column(posterior.z, i, point)
        covary(kernel, targets, size, point, cross[i], unused[0], unused[1])
        weight = posterior.weights[i]
        for j in range(size):
            means[j] += weight * cross[i, j]
    multiply_by_triangle(posterior.inverse_factor, count, cross)
    for i in range(count):
        half_one = half_ones[i]
        for j in range(size):
            explained[j] += cross[i, j] ** 2
            gaps[j] -= half_one * cross[i, j]
    precision, deviations = dot(half_ones, half_ones, count), np.empty(size)
    for j in range(size):
        means[j] += posterior.trend
        share = max(priors[j] - explained[j] + gaps[j] ** 2 / precision, _LEAST_SHARE * priors[j])
        deviations[j] = math.sqrt(posterior.variance * share)
    return means, deviations


@borrowing
def predict_with_gradients(
    posterior: PosteriorArrays,
    x: Array,
    mean_gradient: Array,
    deviation_gradient: Array,
    work: Matrix,
) -> tuple[float, float]:
    """Return the mean and the standard deviation at x, and fill in their gradients.

    `work` is scratch space of shape (6, max(N, n)).
    """
    kernel, z, weights = posterior.kernel, posterior.z, posterior.weights
    half_ones, full_ones, count, n = posterior.half_ones, posterior.full_ones, len(weights), len(x)
    row, slopes, roots, half, full, point = work[0], work[1], work[2], work[3], work[4], work[5][:n]
    transform(kernel, x, point)
    prior = covary(kernel, z, count, point, row, slopes, roots)
    solve(posterior.inverse_factor, count, row, half, full)
    gap, precision = 1.0 - dot(half_ones, half, count), dot(half_ones, half_ones, count)
    share = prior - dot(half, half, count) + gap * gap / precision
    deviation = math.sqrt(posterior.variance * max(share, _LEAST_SHARE * prior))
    factor = posterior.variance / deviation if share > _LEAST_SHARE * prior else 0.0
    for j in range(count):
        full[j] += gap / precision * full_ones[j]
        roots[j] = 2.0 * kernel.curvature * roots[j] if kernel.curvature else 0.0
    own_root = 2.0 * kernel.curvature * (kernel.offset + kernel.curvature * dot(point, point, n))
    for d in range(n):
        mean_gradient[d] = deviation_gradient[d] = 0.0
    for i in range(n):
        coordinate, of_mean, of_share = point[i], 0.0, own_root * point[i]
        for j in range(count):
            derivative = slopes[j] * (z[i, j] - coordinate) + roots[j] * z[i, j]
            of_mean += weights[j] * derivative
            of_share -= full[j] * derivative
        for d in range(n):
            mean_gradient[d] += kernel.axes[i, d] * of_mean
            deviation_gradient[d] += kernel.axes[i, d] * factor * of_share
    return posterior.trend + dot(weights, row, count), deviation
