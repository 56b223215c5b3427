"""A small SQP method for well-scaled problems, of which a step under constraints solves one.

Unlike scipy's SLSQP, it keeps its curvature for a second, similar problem, and it stops as soon
as more accuracy would not change the step.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._base.types import Array

_MOST_ITERATIONS = 15
_MOST_BACKTRACKS = 4
_TOLERANCE = 1e-3  # of the merit gained so far
_FEASIBLE = 1e-7


class Values(NamedTuple):
    """The loss, the margins and their gradients at a point, which is feasible if margins >= 0."""

    loss: float
    slope: Array
    margins: Array
    jacobian: Array


class Sqp:
    def __init__(self, size: int) -> None:
        self._root = np.eye(size)  # root @ root.T is the inverse Hessian of the Lagrangian

    def solve(self, evaluate: Callable[[Array], Values], point: Array) -> Array:
        """Minimize from `point`, and return the last point reached, which need not be feasible."""
        here, gained, penalties = evaluate(point), 0.0, np.zeros(1)
        for _ in range(_MOST_ITERATIONS):
            found = _quadratic_step(
                here.slope @ self._root, here.jacobian @ self._root, here.margins
            )
            if found is None:
                break
            step, multipliers = found
            move = self._root @ step
            penalties = np.maximum(1.5 * multipliers, (multipliers + penalties) / 2)
            merit = _merit(here, penalties)
            promise = merit - here.loss - float(here.slope @ move)
            if not promise > _TOLERANCE * gained and here.margins.min() > -_FEASIBLE:
                break
            length = 1.0
            for _ in range(_MOST_BACKTRACKS):
                there = evaluate(point + length * move)
                if (rise := _merit(there, penalties) - merit) < 0:
                    break
                length *= max(0.5 * promise * length / (rise + promise * length + 1e-300), 0.1)
            else:
                break
            change = there.slope - here.slope - multipliers @ (there.jacobian - here.jacobian)
            self._learn(length * step, change @ self._root)
            point, here, gained = point + length * move, there, gained - rise
        return point

    def _learn(self, step: Array, change: Array) -> None:
        """Apply Powell's damped BFGS update, in coordinates where the Hessian was the identity."""
        expected, found = float(step @ step), float(step @ change)
        if found < 0.2 * expected:
            share = 0.8 * expected / (expected - found)
            change, found = share * change + (1 - share) * step, 0.2 * expected
        if expected * found > 1e-200:
            self._root += (self._root @ step)[:, None] * (
                step / math.sqrt(expected * found) - change / found
            )


def _merit(values: Values, penalties: Array) -> float:
    return values.loss - float(penalties @ np.minimum(values.margins, 0))


def _quadratic_step(slope: Array, jacobian: Array, margins: Array) -> tuple[Array, Array] | None:
    """Minimize slope.d + d.d/2 where margins + jacobian d >= 0. Return d and the multipliers.

    That is a least-distance problem, and its dual is non-negative least squares (Lawson and
    Hanson, 1974, chapter 23). Return None if the constraints conflict.
    """
    from scipy.optimize import nnls

    needs = jacobian @ slope - margins
    unit = float(needs.max())
    if unit <= 0:
        return -slope, np.zeros(len(margins))
    target, columns = np.zeros(len(slope) + 1), np.empty((len(slope) + 1, len(margins)))
    target[-1], columns[:-1], columns[-1] = 1.0, jacobian.T, needs / unit
    try:
        weights, residual = nnls(columns, target)
    except (RuntimeError, ValueError):  # it did not converge, or a number is not finite
        return None
    if residual < 1e-7:
        return None
    multipliers = weights * (unit / residual**2)
    return multipliers @ jacobian - slope, multipliers
