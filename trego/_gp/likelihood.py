"""The matrices of a GP, and its likelihood with the trend and the variance profiled out.

The matrices depend on the points and length scales alone. They are built in O(N^3), or extended
by a point in O(N^2), after which the likelihood and its gradient cost O(n N^2).
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Matrix
from .jit import compiled, inner
from .kernel import SQRT5, copy_column, correlate, dot, solve
from .lapack import invert_cholesky, square_triangle

LEAST_NUGGET = 1e-12
_LEAST_VARIANCE = 1e-200


class Matrices(NamedTuple):
    z: Matrix
    inverse_factor: Matrix  # L^-1, zero above the diagonal
    inverse: Matrix  # K^-1
    slopes: Matrix


def room_for(count: int) -> int:
    """Return the size to allocate for `count` points.

    It is an odd multiple of 8, as rows that are a power of two apart would share cache lines.
    """
    return (count + 31) // 32 * 32 + 8


def allocate(dimension: int, count: int) -> Matrices:
    room = room_for(count)
    return Matrices(np.zeros((dimension, room)), *(np.zeros((room, room)) for _ in range(3)))


@compiled
def factorize(matrices: Matrices, points: Matrix, log_lengths: Array) -> float:
    """Fill in the matrices with the least nugget that works, and return that nugget."""
    z, inverse_factor, inverse, slopes = matrices
    dimension, count = points.shape
    for d in range(dimension):
        scale = SQRT5 * math.exp(-log_lengths[d])
        for j in range(count):
            z[d, j] = scale * points[d, j]
    point = np.empty(dimension)
    nugget = LEAST_NUGGET
    while True:
        for i in range(count):
            copy_column(z, i, point)
            # Pad the row to whole SIMD vectors, as a scalar remainder would cost as much again.
            padded = (i + 32) // 32 * 32
            correlate(z, padded, point, inverse_factor[i], slopes[i])
            for j in range(i, padded):
                inverse_factor[i, j] = 0.0
            inverse_factor[i, i] = 1.0 + nugget
        if invert_cholesky(inverse_factor, count) or nugget > 1.0:
            break
        nugget *= 10.0
    square_triangle(inverse_factor, count, inverse)
    return nugget


@inner
def border(inverse_factor: Matrix, count: int, row: Array, prior: float, nugget: float) -> bool:
    """Add to L^-1 the point with these covariances. Return False if that needs more nugget."""
    half, new = np.empty(count), inverse_factor[count]
    solve(inverse_factor, count, row, half, new)
    pivot = prior + nugget - dot(half, half, count)
    new[count] = 1.0 / math.sqrt(max(pivot, 0.5 * nugget))
    for j in range(count):
        new[j] *= -new[count]
    return pivot > 0.5 * nugget


@compiled
def extend(
    matrices: Matrices, points: Matrix, log_lengths: Array, nugget: float, first_new: int
) -> bool:
    """Add the points from `first_new` on. Return False if the matrices must be rebuilt instead."""
    z, inverse_factor, inverse, slopes = matrices
    point, correlations = np.empty(len(points)), np.empty(points.shape[1])
    for new in range(first_new, points.shape[1]):
        for d in range(len(points)):
            point[d] = z[d, new] = SQRT5 * math.exp(-log_lengths[d]) * points[d, new]
        correlate(z, new, point, correlations, slopes[new])
        if not border(inverse_factor, new, correlations, 1.0, nugget):
            return False
        row = inverse_factor[new]
        for j in range(new + 1):
            inverse[new, j] = 0.0
        for i in range(new + 1):
            entry = row[i]
            for j in range(i + 1):
                inverse[i, j] += entry * row[j]
    return True


@compiled
def profile(inverse_factor: Matrix, values: Array, weights: Array) -> tuple[float, float]:
    """Return the trend and the variance of greatest likelihood, and fill in the weights."""
    count = len(values)
    half, residuals = np.empty(count), np.ones(count)
    solve(inverse_factor, count, residuals, half, weights)
    half_ones = half.copy()
    solve(inverse_factor, count, values, half, weights)
    trend = dot(half_ones, half, count) / dot(half_ones, half_ones, count)
    for j in range(count):
        residuals[j] = values[j] - trend
    solve(inverse_factor, count, residuals, half, weights)
    return trend, max(dot(half, half, count) / count, _LEAST_VARIANCE)


@compiled
def negative_log_likelihood(matrices: Matrices, values: Array, gradient: Array) -> float:
    """Return -log L, and fill in its gradient in the log length scales."""
    z, inverse_factor, inverse, slopes = matrices
    count = len(values)
    weights, row = np.empty(count), np.empty(count)
    _, variance = profile(inverse_factor, values, weights)
    total = 0.5 * count * (math.log(2.0 * math.pi * variance) + 1.0)
    for d in range(len(gradient)):
        gradient[d] = 0.0
    for i in range(count):
        total -= math.log(inverse_factor[i, i])
        weight = weights[i] / variance
        for j in range(i):
            row[j] = (inverse[i, j] - weight * weights[j]) * slopes[i, j]
        for d in range(len(gradient)):
            coordinate, part = z[d, i], 0.0
            for j in range(i):
                part += row[j] * (z[d, j] - coordinate) ** 2
            gradient[d] += part
    return total
