"""The power series' metric, which is symmetric and has the determinant 1."""

import math

import numpy as np

from .._base.types import Array, Matrix
from .jit import compiled
from .kernel import add, dot
from .lapack import AS_IS, TURNED, add_product, diagonalize, invert_cholesky

LONGEST_STEP = 0.4  # of the logarithms of the length and of the metric
# Rates of learning. The variables' scales are n numbers and not n(n+1)/2, so theirs is higher.
_SCALING_RATE, _TURNING_RATE = 0.7, 0.2
_PULL = 0.05  # of the metric towards the identity


@compiled
def learnt_metric(metric: Matrix, gradient: Matrix, count: int) -> Array:
    """Return the metric after one step down the gradient of a fit to `count` points."""
    n = len(metric)
    step, mean, size = np.zeros((n, n)), 0.0, 0.0
    for d in range(n):
        mean += gradient[d, d] / n
    for d in range(n):
        add(step[d], -_TURNING_RATE * n / count, gradient[d])
        step[d, d] = (mean - gradient[d, d]) * _SCALING_RATE * n / count
        size += dot(step[d], step[d], n)
    moved, axes, logs = metric.copy(), np.zeros((n, n)), np.empty(n)
    share = 1.0 / max(math.sqrt(size) / LONGEST_STEP, 1.0)
    add_product(moved, share, step, AS_IS, metric, AS_IS, n)
    add_product(axes, 1.0, moved, TURNED, moved, AS_IS, n)
    diagonalize(axes, logs)
    mean, learnt = 0.0, np.zeros((n, n))
    for d in range(n):
        logs[d] = math.log(logs[d]) * (1.0 - _PULL) / 2.0
        mean += logs[d] / n
    for k in range(n):
        weight = math.exp(logs[k] - mean)
        for d in range(n):
            add(learnt[d], weight * axes[k, d], axes[k])
    return learnt


@compiled
def axes_of(metric: Matrix) -> Array:
    """Return the metric's inverse, in a fraction of numpy's time."""
    n = len(metric)
    factor, axes = np.zeros((n, n)), np.zeros((n, n))
    for d in range(n):
        for e in range(d + 1):
            factor[d, e] = metric[d, e]
    invert_cholesky(factor, n)
    add_product(axes, 1.0, factor, TURNED, factor, AS_IS, n)
    return axes
