"""The small computations in each fit of the metric GP, for which numpy's calls are too slow."""

import math

import numpy as np

from .._base.types import Array, Matrix
from .jit import compiled, inner
from .kernel import dot

LONGEST_STEP = 0.5  # of a parameter's logarithm, in one fit
_MOST_CONDITION = 1e12  # of M'M
_LEVELLING_WIDTH = 0.3


@compiled
def moved_metric(metric: Matrix, steps: Array, directions: Matrix, scaling_rate: float) -> Array:
    """Stretch the metric M along the columns of `directions` by these steps, and return M'M.

    The scales of the variables are n numbers and not n(n+1)/2, so they take a further step,
    `scaling_rate` times as long. It fades as the metric turns away from their axes, as in
    dd-CMA-ES (Akimoto and Hansen, 2020).
    """
    n = len(metric)
    turned, dual = np.zeros((n, n)), np.zeros((n, n))  # by variable, then by direction
    for i in range(n):
        square = dot(metric[i], metric[i], n)
        for d in range(n):
            entry, dual_entry = metric[i, d], metric[i, d] / square
            for k in range(n):
                turned[d, k] += directions[i, k] * entry
                dual[d, k] += directions[i, k] * dual_entry
    mean, stretches, moved = steps.sum() / n, np.empty(n), np.empty((n, n))
    for k in range(n):
        stretches[k] = _half_exp(steps[k] - mean)
    for d in range(n):
        slope = 0.0
        for k in range(n):
            slope += (steps[k] - mean) * turned[d, k] * dual[d, k]
        obliquity = dot(turned[d], turned[d], n) * dot(dual[d], dual[d], n)
        scale = _half_exp(scaling_rate * slope / obliquity)
        for k in range(n):
            turned[d, k] *= scale * stretches[k]
        for e in range(d + 1):
            moved[d, e] = moved[e, d] = dot(turned[d], turned[e], n)
    return moved


@compiled
def restrained_metric(
    squares: Array, axes: Matrix, before: Matrix, shares: Array, kept: float, levelling: float
) -> Array:
    """Return the regularized metric M, from the rising eigenvalues of M'M and its eigenvectors.

    Each weight keeps the share `kept` of its logarithm's distance from the mean, and moves towards
    the median by up to `levelling`. The mean stays that of the rows of `before`. An axis takes part
    in all this only as far as its entry in `shares` says that it is searched.
    """
    n, count = len(squares), shares.sum()
    logs, metric, mean = np.empty(n), np.empty((n, n)), 0.0
    for i in range(n):
        logs[i] = 0.5 * math.log(max(squares[i], squares[n - 1] / _MOST_CONDITION))
        mean += shares[i] * logs[i] / count
    median, shift = logs[n - (round(count) + 1) // 2], 0.0
    for i in range(n):
        level = levelling * math.tanh((logs[i] - median) / _LEVELLING_WIDTH)
        logs[i] -= shares[i] * ((1 - kept) * (logs[i] - mean) + level)
        shift += shares[i] * (0.5 * math.log(dot(before[i], before[i], n)) - logs[i]) / count
    for i in range(n):
        weight = math.exp(logs[i] + shift)
        for d in range(n):
            metric[i, d] = weight * axes[d, i]
    return metric


@inner
def _half_exp(step: float) -> float:
    return math.exp(0.5 * min(max(step, -LONGEST_STEP), LONGEST_STEP))


@compiled
def deviances_of_bends(inverse_factor: Matrix, values: Array, bends: Array) -> Array:
    """Return the deviance of y + a y^2 for each a in `bends`, up to a constant.

    Each deviance includes the Jacobian of the map.
    """
    count = len(values)
    ones, plain, squared = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        a = b = c = 0.0
        for j in range(i + 1):
            a += inverse_factor[i, j]
            b += inverse_factor[i, j] * values[j]
            c += inverse_factor[i, j] * values[j] ** 2
        ones[i], plain[i], squared[i] = a, b, c
    deviances, precision = np.empty(len(bends)), dot(ones, ones, count)
    for k in range(len(bends)):
        trend = (dot(ones, plain, count) + bends[k] * dot(ones, squared, count)) / precision
        misfit, jacobian = 1e-300, 0.0
        for i in range(count):
            misfit += (plain[i] + bends[k] * squared[i] - trend * ones[i]) ** 2
            jacobian += math.log(1.0 + 2.0 * bends[k] * values[i])
        deviances[k] = count * math.log(misfit) - 2.0 * jacobian
    return deviances
