"""The pieces of projected BFGS in a box.

The loops that use them are written out where they are needed: numba cannot cache a function
that takes another as an argument.
"""

import math

import numpy as np

from .._base.types import Array, Matrix
from .jit import borrowing, inner
from .kernel import dot


@inner
def newton_step(
    hessian: Matrix, x: Array, gradient: Array, low: Array, high: Array, step: Array
) -> float:
    """Fill in the step on the variables that no bound holds; return the decrease it promises."""
    n = len(x)
    free, size = np.empty(n, np.int64), 0
    for d in range(n):
        step[d] = 0.0
        if not ((x[d] <= low[d] and gradient[d] > 0) or (x[d] >= high[d] and gradient[d] < 0)):
            free[size] = d
            size += 1
    factor, half = np.empty((size, size)), np.empty(size)
    for i in range(size):
        for j in range(i + 1):
            rest = hessian[free[i], free[j]]
            for k in range(j):
                rest -= factor[i, k] * factor[j, k]
            if j < i:
                factor[i, j] = rest / factor[j, j]
            else:
                factor[i, i] = math.sqrt(max(rest, 1e-14 * abs(hessian[free[i], free[i]]), 1e-200))
        rest = -gradient[free[i]]
        for k in range(i):
            rest -= factor[i, k] * half[k]
        half[i] = rest / factor[i, i]
    for i in range(size - 1, -1, -1):
        rest = half[i]
        for k in range(i + 1, size):
            rest -= factor[k, i] * step[free[k]]
        step[free[i]] = rest / factor[i, i]
    return 0.5 * dot(half, half, size)


@borrowing
def longest(step: Array) -> float:
    length = 1e-300
    for value in step:
        length = max(length, abs(value))
    return length


@borrowing
def move(x: Array, step: Array, length: float, low: Array, high: Array, into: Array) -> None:
    for d in range(len(x)):
        into[d] = min(max(x[d] + length * step[d], low[d]), high[d])


@inner
def shorter(length: float, promise: float, rise: float) -> float:
    """Return the next trial length after a failed one, by quadratic interpolation."""
    slope = 2.0 * promise * length
    return length * min(max(0.5 * slope / (rise + slope), 0.1), 0.5)


@inner
def accept(hessian: Matrix, x: Array, gradient: Array, new_x: Array, new_gradient: Array) -> None:
    """Move to the new point, and update the Hessian by Powell's damped BFGS formula.

    The damping keeps the Hessian positive definite.
    """
    n = len(x)
    s, y, pushed = np.empty(n), np.empty(n), np.empty(n)
    for d in range(n):
        s[d], y[d] = new_x[d] - x[d], new_gradient[d] - gradient[d]
        x[d], gradient[d] = new_x[d], new_gradient[d]
    for d in range(n):
        pushed[d] = dot(hessian[d], s, n)
    expected, found = dot(s, pushed, n), dot(s, y, n)
    if not expected > 1e-200:
        return
    if found < 0.2 * expected:
        share = 0.8 * expected / (expected - found)
        for d in range(n):
            y[d] = share * y[d] + (1.0 - share) * pushed[d]
        found = 0.2 * expected
    for i in range(n):
        for j in range(n):
            hessian[i, j] += y[i] * y[j] / found - pushed[i] * pushed[j] / expected
