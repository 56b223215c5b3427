"""Fit a plane and a random power series to several outputs, which share one factorization.

The series' kernel is p^2 exp(p), with p = z.z' and z = metric @ (x - centre). It has no scale of
its own near the centre, so points at all distances can share one model, and the nearest count most.
"""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Matrix
from .jit import borrowing, compiled, inner
from .kernel import add, dot
from .lapack import (
    AS_IS,
    TURNED,
    add_product,
    invert_cholesky,
    multiply_by_triangle,
    square_triangle,
)

LARGEST_EXPONENT = 30.0
_JITTER, _ROUGHNESS = 1e-8, 0.025  # further variance of a point: constant, and for each unit of p
_FLAT = 1e-4  # the prior precision of the plane, which settles directions that no point has tried
_WILD = 3.0


class Series(NamedTuple):
    """r(s) = value + s @ slopes + k(s) @ weights, with k(s) = p^2 exp(p) and p = directions @ s."""

    value: Array  # (m,)
    slopes: Matrix  # (n, m)
    weights: Matrix  # (N, m)
    directions: Matrix  # (N, n)


class SeriesFit(NamedTuple):
    series: Series
    doubts: Matrix  # doubts @ doubts.T is the covariance of a gradient, for a series of variance 1
    variance: float  # of the series, summed over the outputs
    variance_along: float  # of the series' inner product with the value
    deviance: float  # -2 log L for one output, up to a constant, with the plane integrated out
    gradient: Matrix  # of -log L in E, where every z.z' becomes z(I + 2E)z'


@compiled
def fit_series(offsets: Matrix, rows: Matrix, metric: Matrix, noise: float) -> SeriesFit:
    """Fit `rows`, which holds the outputs at the centre and then their change at each offset."""
    (count, n), m = offsets.shape, rows.shape[1]
    z, directions = np.zeros((count, n)), np.zeros((count, n))
    add_product(z, 1.0, offsets, AS_IS, metric, TURNED, n)
    add_product(directions, 1.0, z, AS_IS, metric, AS_IS, n)
    whiten, rises = np.zeros((count, count)), np.zeros((count, count))
    deviance = _factorize(z, rows, noise, whiten, rises)
    misfits, basis = rows[1:].copy(), np.zeros((n, count + n))
    plane, doubts = offsets.copy(), np.zeros((n, n))
    multiply_by_triangle(whiten, count, misfits)
    multiply_by_triangle(whiten, count, plane)
    deviance += _orthonormalize(plane, basis, doubts)

    along, slopes, weights = np.zeros((n, m)), np.zeros((n, m)), np.zeros((count, m))
    add_product(along, 1.0, basis, AS_IS, misfits, AS_IS, count)
    add_product(misfits, -1.0, basis, TURNED, along, AS_IS, n)
    add_product(slopes, 1.0, doubts, AS_IS, along, AS_IS, n)
    add_product(weights, 1.0, whiten, TURNED, misfits, AS_IS, count)
    total = 1e-300
    for d in range(n):
        total += _FLAT * dot(slopes[d], slopes[d], m)
    value, total_along, freedom = rows[0].copy(), 0.0, max(count - n, 1)
    for j in range(count):  # the centre's own noise is in every change
        add(value, noise, weights[j])
    for i in range(count):
        total += dot(misfits[i], misfits[i], m)
        total_along += dot(misfits[i], value, m) ** 2
    return SeriesFit(
        Series(value, slopes, weights, directions),
        doubts,
        total / freedom,
        total_along / freedom,
        deviance + freedom * math.log(total),
        _gradient(z, whiten, rises, basis, weights, freedom / total),
    )


@inner
def _factorize(z: Matrix, rows: Matrix, noise: float, whiten: Array, rises: Array) -> float:
    """Fill in L^-1, and the kernel's derivatives in p. Return log det K.

    A change that is far steeper than the nearest ones, as beside a pole, gets more variance.
    """
    (count, n), m = z.shape, rows.shape[1]
    sizes, radii, scales = np.empty(count), np.empty(count), np.empty(count)
    for j in range(count):
        sizes[j] = math.sqrt(dot(rows[j + 1], rows[j + 1], m))
        radii[j] = math.sqrt(dot(z[j], z[j], n)) + 1e-60
        scales[j] = sizes[j] / radii[j]
    slope, size = _median(scales, min(count, 2 * n + 1)), math.sqrt(dot(rows[0], rows[0], m))
    add_product(rises, 1.0, z, AS_IS, z, TURNED, n)
    for i in range(count):
        for j in range(i + 1):
            p = rises[i, j]
            capped = min(p, LARGEST_EXPONENT)
            growth = p * math.exp(capped)
            whiten[i, j], rises[i, j] = p * growth, growth * (2.0 + capped)
        wildness = min(sizes[i] / (_WILD * max(slope * radii[i], size) + 1e-300), 1e50)
        excess = max(wildness, 1.0) ** 2 + _JITTER + _ROUGHNESS * radii[i] ** 2
        rises[i, i] = excess * rises[i, i] + _ROUGHNESS * whiten[i, i]
        whiten[i, i] = excess * whiten[i, i] + noise + 1e-240
        scales[i] = (whiten[i, i] + noise) ** -0.5
        for j in range(i + 1):
            whiten[i, j] = (whiten[i, j] + noise) * scales[i] * scales[j]
    if not invert_cholesky(whiten, count):  # then the points count as independent
        for i in range(count):
            for j in range(i + 1):
                whiten[i, j] = 1.0 if i == j else 0.0
    total = 0.0
    for i in range(count):
        for j in range(i + 1):
            whiten[i, j] *= scales[j]
        total -= 2.0 * math.log(whiten[i, i])
    return total


@borrowing
def _orthonormalize(plane: Array, basis: Array, doubts: Matrix) -> float:
    """Take the QR factors of the plane and its prior. Fill in Q^T and R^-1; return log det R^2."""
    count, n = plane.shape
    total = 0.0
    for d in range(n):
        for j in range(count):
            basis[d, j] = plane[j, d]
        basis[d, count + d] = math.sqrt(_FLAT)
        for _ in range(2):  # once is not enough for points at very different distances
            for e in range(d):
                add(basis[d], -dot(basis[d], basis[e], count + n), basis[e])
        size = math.sqrt(dot(basis[d], basis[d], count + n))
        total += 2.0 * math.log(size)
        for j in range(count + n):
            basis[d, j] /= size
        for e in range(n):
            doubts[e, d] = basis[d, count + e] / math.sqrt(_FLAT)
    return total


@inner
def _gradient(
    z: Matrix, whiten: Array, rises: Array, basis: Array, weights: Array, precision: float
) -> Array:
    (count, n), m = z.shape, weights.shape[1]
    surprise, plane = np.zeros((count, count)), np.zeros((count, n))
    square_triangle(whiten, count, surprise)
    add_product(plane, 1.0, whiten, TURNED, basis, TURNED, count)
    add_product(surprise, -1.0, plane, AS_IS, plane, TURNED, n)
    add_product(surprise, -precision, weights, AS_IS, weights, TURNED, m)
    for i in range(count):
        for j in range(i + 1):
            surprise[j, i] = surprise[i, j] = surprise[i, j] * rises[i, j]
    pulls, gradient = np.zeros((count, n)), np.zeros((n, n))
    add_product(pulls, 1.0, surprise, AS_IS, z, AS_IS, count)
    add_product(gradient, 1.0, z, TURNED, pulls, AS_IS, count)
    return gradient


@borrowing
def _median(values: Array, count: int) -> float:
    """Return the median of the first `count` values."""
    found = math.inf
    for i in range(count):
        below = 0
        for j in range(count):
            below += values[j] <= values[i]
        if 2 * below > count:
            found = min(found, values[i])
    return found
