"""The Matern 5/2 kernel, in a form that vectorizes."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .._base.types import Array, Matrix
from .jit import borrowing

SQRT5 = math.sqrt(5.0)
_LN2 = math.log(2.0)
_TAYLOR = tuple(1.0 / math.factorial(k) for k in range(13, -1, -1))
_FAR = 200.0  # exp(-200) is nothing, and its products stay clear of slow subnormal numbers


@intrinsic  # type: ignore[untyped-decorator]
def _float_from_bits(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(types.float64))

    return types.float64(types.int64), generate


@borrowing
def _decay(r: float) -> float:
    """Return exp(-r) to machine precision, without a library call, which stops vectorization."""
    halvings = np.int32(r * (1.0 / _LN2) + 0.5)
    rest = halvings * _LN2 - r
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * rest + coefficient
    return float(series * _float_from_bits((1023 - np.int64(halvings)) << 52))


@borrowing
def correlate(z: Matrix, count: int, point: Array, correlations: Array, slopes: Array) -> None:
    """Fill in the correlations of `point` with the first `count` columns of z, and their slopes."""
    for j in range(count):
        correlations[j] = 0.0
    for d in range(len(point)):
        coordinate = point[d]
        for j in range(count):
            correlations[j] += (z[d, j] - coordinate) ** 2
    for j in range(count):
        r = min(math.sqrt(correlations[j]), _FAR)
        decay = _decay(r)
        correlations[j] = (1.0 + r + r * r * (1.0 / 3.0)) * decay
        slopes[j] = (1.0 + r) * (1.0 / 3.0) * decay


@borrowing
def copy_column(matrix: Matrix, column: int, into: Array) -> None:
    for d in range(len(into)):
        into[d] = matrix[d, column]


@borrowing
def dot(a: Array, b: Array, count: int) -> float:
    total = 0.0
    for j in range(count):
        total += a[j] * b[j]
    return total


@borrowing
def add(total: Array, factor: float, vector: Array) -> None:
    for j in range(len(total)):
        total[j] += factor * vector[j]


@borrowing
def solve(inverse_factor: Matrix, count: int, vector: Array, half: Array, full: Array) -> None:
    """Fill in half = L^-1 vector and full = K^-1 vector, in one pass of four rows at a time."""
    m = inverse_factor
    for j in range(count):
        full[j] = 0.0
    blocked = count - count % 4
    for i in range(0, blocked, 4):
        a = b = c = d = 0.0
        for j in range(i + 4):  # the three entries above each diagonal one are zero
            a += m[i, j] * vector[j]
            b += m[i + 1, j] * vector[j]
            c += m[i + 2, j] * vector[j]
            d += m[i + 3, j] * vector[j]
        half[i], half[i + 1], half[i + 2], half[i + 3] = a, b, c, d
        for j in range(i + 4):
            full[j] += a * m[i, j] + b * m[i + 1, j] + c * m[i + 2, j] + d * m[i + 3, j]
    for i in range(blocked, count):
        a = 0.0
        for j in range(i + 1):
            a += m[i, j] * vector[j]
        half[i] = a
        for j in range(i + 1):
            full[j] += a * m[i, j]
