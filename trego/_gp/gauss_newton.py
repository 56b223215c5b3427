"""Minimize the sum of squares of a model of the residuals, in an ellipsoid within a box."""

import math

import numpy as np

from .._base.types import Array, Mask, Matrix
from .jit import borrowing, compiled, inner
from .kernel import add, dot
from .power_series import LARGEST_EXPONENT, Series, SeriesFit

_MOST_STEPS, _PLAIN_STEPS = 10, 2  # after the plain Gauss-Newton steps come Newton's
_TOLERANCE = 1e-3
_MOST_SHIFTS = 40


@compiled
def descend(
    model: Series, norm: Matrix, radius: float, low: Array, high: Array, step: Array
) -> float:
    """Improve `step` in place, with step @ norm @ step <= radius^2. Return its sum of squares."""
    n, m = model.slopes.shape
    residuals, slopes, trial = np.empty(m), np.empty((n, m)), np.empty(n)
    gradient, hessian, linear, damped = np.empty(n), np.empty((n, n)), np.empty(n), np.empty((n, n))
    value = _evaluate(model, step, residuals)
    first, damping, has_moved = value, 0.0, True
    for taken in range(_MOST_STEPS):
        if has_moved:
            _differentiate(model, step, residuals, taken >= _PLAIN_STEPS, slopes, gradient, hessian)
        for i in range(n):
            for j in range(n):
                damped[i, j] = hessian[i, j] + damping * norm[i, j]
            linear[i] = gradient[i] - dot(damped[i], step, n)
        _within_box(damped, linear, norm, radius, low, high, trial)
        trial_value = _evaluate(model, trial, residuals)
        for i in range(n):
            linear[i] = trial[i] - step[i]
        has_moved = trial_value < value
        if has_moved:
            gain, value, damping = value - trial_value, trial_value, 0.3 * damping
            for i in range(n):
                step[i] = trial[i]
            if gain < _TOLERANCE * min(first - value, value):
                break
        else:  # add the curvature that would have foreseen this value
            squared = _form(norm, linear)
            foreseen = value + 2.0 * dot(gradient, linear, n) + _form(hessian, linear)
            if not squared > 0.0 or not foreseen < value:
                break
            damping = 2.0 * damping + (trial_value - foreseen) / squared
    return value


@compiled
def hidden_gain(
    fit: SeriesFit, variance: float, norm: Matrix, radius: float, step: Array, is_real: Mask
) -> float:
    """Return the gain to expect from the error in the gradient, in the variables marked as real.

    That is variance * trace((J^T J + shift * norm)^-1 C), where C is the covariance of a gradient.
    The shift is that of the step, and enough to keep the gain within the region.
    """
    (value, slopes, _, _), doubts = fit.series, fit.doubts
    n, m = slopes.shape
    hessian, factor, column = np.empty((n, n)), np.empty((n, n)), np.empty(n)
    slack, spread, least = 0.0, 0.0, 1e-300
    for d in range(n):
        for e in range(n):
            hessian[d, e] = dot(slopes[d], slopes[e], m)
        slack -= step[d] * (dot(slopes[d], value, m) + dot(hessian[d], step, n))
        spread = max(spread, is_real[d] * dot(doubts[d], doubts[d], n) / norm[d, d])
        least += 1e-12 * hessian[d, d] / norm[d, d]
    shift = max(slack, 0.0) / (_form(norm, step) + 1e-300) + math.sqrt(variance * spread) / radius
    if not _factorize(hessian, shift + least, norm, is_real, factor):
        return math.inf
    total = 0.0
    for e in range(n):
        for d in range(n):
            column[d] = is_real[d] * doubts[d, e]
        _solve_lower(factor, column)
        total += dot(column, column, n)
    return variance * total


@borrowing
def _evaluate(model: Series, step: Array, residuals: Array) -> float:
    n, m = model.slopes.shape
    for k in range(m):
        residuals[k] = model.value[k]
    for d in range(n):
        add(residuals, step[d], model.slopes[d])
    for j in range(len(model.weights)):
        p = dot(model.directions[j], step, n)
        add(residuals, p * p * math.exp(min(p, LARGEST_EXPONENT)), model.weights[j])
    return dot(residuals, residuals, m)


@borrowing
def _differentiate(
    model: Series,
    step: Array,
    residuals: Array,
    is_newton: bool,
    slopes: Array,
    gradient: Array,
    hessian: Matrix,
) -> None:
    """Fill in the residuals' slopes, and half the gradient and the Hessian of their squares."""
    n, m = slopes.shape
    for d in range(n):
        for k in range(m):
            slopes[d, k] = model.slopes[d, k]
        for e in range(n):
            hessian[d, e] = 0.0
    for j in range(len(model.weights)):
        direction = model.directions[j]
        p = dot(direction, step, n)
        growth = math.exp(min(p, LARGEST_EXPONENT))
        bend = (2.0 + p * (4.0 + p)) * growth * dot(model.weights[j], residuals, m)
        for d in range(n):
            add(slopes[d], p * (2.0 + p) * growth * direction[d], model.weights[j])
            if is_newton:
                add(hessian[d], bend * direction[d], direction)
    for d in range(n):
        gradient[d] = dot(slopes[d], residuals, m)
        for e in range(n):
            hessian[d, e] += dot(slopes[d], slopes[e], m)


@inner
def _within_box(
    hessian: Matrix,
    linear: Array,
    norm: Matrix,
    radius: float,
    low: Array,
    high: Array,
    step: Array,
) -> None:
    """Minimize linear.s + s.hessian.s / 2. Each bound that is met on the way holds its variable."""
    n = len(step)
    is_free, end = np.empty(n, np.bool_), np.empty(n)
    for d in range(n):
        step[d], is_free[d] = min(max(0.0, low[d]), high[d]), low[d] < high[d]
    for _ in range(n):
        for d in range(n):
            end[d] = step[d]
        _within_ball(hessian, linear, norm, radius, is_free, end)
        share, met = 1.0, -1
        for d in range(n):
            inside = min(max(end[d], low[d]), high[d])
            if inside != end[d] and (inside - step[d]) / (end[d] - step[d]) < share:
                share, met = (inside - step[d]) / (end[d] - step[d]), d
        for d in range(n):
            step[d] = min(max(step[d] + share * (end[d] - step[d]), low[d]), high[d])
        if met < 0:
            break
        is_free[met] = False


@inner
def _within_ball(
    hessian: Matrix, linear: Array, norm: Matrix, radius: float, is_free: Mask, step: Array
) -> None:
    """Move the free variables, with the shift of Moré and Sorensen (1983)."""
    n = len(step)
    held, trial, pull, factor = np.zeros(n), np.empty(n), np.empty(n), np.empty((n, n))
    least = 1e-300
    for d in range(n):
        held[d] = 0.0 if is_free[d] else step[d]
        least = max(least, 1e-14 * abs(hessian[d, d]) / norm[d, d])
    # Integers that are held may lie outside the region, and the other variables still need room.
    shift, radius = least, max(radius, 1.1 * math.sqrt(_form(norm, held)))
    for _ in range(_MOST_SHIFTS):
        if not _factorize(hessian, shift, norm, is_free, factor):
            shift = max(4.0 * shift, 1e10 * least)
            continue
        for d in range(n):
            force = linear[d] + dot(hessian[d], held, n) + shift * dot(norm[d], held, n)
            trial[d] = -force if is_free[d] else held[d]
        _solve_lower(factor, trial)
        for i in range(n - 1, -1, -1):
            trial[i] /= factor[i, i]
            for k in range(i):
                trial[k] -= factor[i, k] * trial[i]
        for d in range(n):
            pull[d] = dot(norm[d], trial, n) if is_free[d] else 0.0
        length = math.sqrt(_form(norm, trial))
        if length <= 1.02 * radius:
            for d in range(n):
                step[d] = trial[d]
            return
        _solve_lower(factor, pull)
        shift += (length / radius - 1.0) * length * length / dot(pull, pull, n)


@borrowing
def _factorize(hessian: Matrix, shift: float, norm: Matrix, is_free: Mask, factor: Array) -> bool:
    """Fill in the Cholesky factor of hessian + shift * norm, with 1 for each variable held."""
    for i in range(len(factor)):
        for j in range(i + 1):
            rest = 1.0 if i == j else 0.0
            if is_free[i] and is_free[j]:
                rest = hessian[i, j] + shift * norm[i, j] - dot(factor[i], factor[j], j)
            if i == j and not rest > 0.0:
                return False
            factor[i, j] = math.sqrt(rest) if i == j else rest / factor[j, j]
    return True


@borrowing
def _solve_lower(factor: Array, vector: Array) -> None:
    for i in range(len(vector)):
        vector[i] = (vector[i] - dot(factor[i], vector, i)) / factor[i, i]


@borrowing
def _form(matrix: Matrix, vector: Array) -> float:
    total = 0.0
    for d in range(len(vector)):
        total += vector[d] * dot(matrix[d], vector, len(vector))
    return total
