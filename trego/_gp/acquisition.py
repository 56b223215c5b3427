"""Acquisition functions, as losses to minimize, and their multi-start search in a box."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Matrix
from .jit import compiled, inner
from .kernel import dot
from .posterior import PosteriorArrays, predict_with_gradients, transform
from .quasi_newton import accept, longest, move, newton_step, shorter

_LOG_SQRT_2PI = 0.5 * math.log(2.0 * math.pi)
_TAIL = -25.0
_WALL = 3.0
_MOST_STEPS = 60
_MOST_BACKTRACKS = 6
_TOLERANCE = 1e-3  # relative to the improvement that EI or the confidence bound promises
_FIRST_STEP = 0.3  # of the distance to the nearest point, the scale on which a loss varies


class Acquisition(NamedTuple):
    """-log EI on the incumbent (section 2 of the paper), or else the lower confidence bound."""

    incumbent: float = 0.0
    is_ei: bool = True
    deviations: float = 1.0  # the factor on the standard deviation
    reach: float = math.inf  # this far from the centre, in z, polishing meets a soft wall
    wall: float = 1.0  # the wall's stiffness, in units of the loss


MEAN = Acquisition(is_ei=False, deviations=0.0)  # the acquisition that minimizes the mean


@inner
def _loss(acquisition: Acquisition, mean: float, deviation: float) -> tuple[float, float, float]:
    """Return the loss, and its derivatives in the mean and in the deviation."""
    spread = acquisition.deviations * deviation
    if not acquisition.is_ei:
        return mean - spread - acquisition.incumbent, 1.0, -acquisition.deviations
    # EI = spread * h(u), with h(u) = u Phi(u) + phi(u) and h' = Phi.
    u = (acquisition.incumbent - mean) / spread
    if u > _TAIL:
        density = math.exp(-0.5 * u * u - _LOG_SQRT_2PI)
        mass = 0.5 * math.erfc(-u / math.sqrt(2.0))
        h = u * mass + density
        log_h, mass_by_h, density_by_h = math.log(h), mass / h, density / h
    else:  # h would underflow, so use its asymptotic series
        w = 1.0 / (u * u)
        h_by_density = w * (1.0 - w * (3.0 - w * (15.0 - w * (105.0 - w * 945.0))))
        log_h = math.log(h_by_density) - 0.5 * u * u - _LOG_SQRT_2PI
        density_by_h = 1.0 / h_by_density
        mass_by_h = (1.0 - density_by_h) / u
    return -log_h - math.log(spread), mass_by_h / spread, -density_by_h / deviation


@compiled
def losses(acquisition: Acquisition, means: Array, deviations: Array) -> Array:
    result = np.empty(len(means))
    for j in range(len(means)):
        result[j] = _loss(acquisition, means[j], deviations[j])[0]
    return result


@compiled
def loss_with_gradient(
    posterior: PosteriorArrays, acquisition: Acquisition, x: Array, gradient: Array, work: Matrix
) -> float:
    """Return the loss at x, soft wall included, and fill in its gradient.

    `work` has the shape (8, max(N, n)). Its last row holds the wall's centre in z, and the others
    are scratch space. One more argument, here or in `Acquisition`, would change how fast math
    rounds the loss, and with it the points of the paper's variants.
    """
    of_deviation = work[6]
    mean, deviation = predict_with_gradients(posterior, x, gradient, of_deviation, work)
    loss, by_mean, by_deviation = _loss(acquisition, mean, deviation)
    for d in range(len(x)):
        gradient[d] = by_mean * gradient[d] + by_deviation * of_deviation[d]
    point, axes = work[5], posterior.kernel.axes  # z, as the prediction left it
    for i in range(len(x)):
        point[i] -= work[7, i]
    excess = dot(point, point, len(x)) / acquisition.reach**2 - 1.0
    if excess > 0.0:
        loss += _WALL * acquisition.wall * excess**2
        push = 4.0 * _WALL * acquisition.wall * excess / acquisition.reach**2
        for i in range(len(x)):
            for d in range(len(x)):
                gradient[d] += push * point[i] * axes[i, d]
    return loss


@compiled
def polish(
    posterior: PosteriorArrays,
    acquisition: Acquisition,
    starts: Matrix,
    low: Array,
    high: Array,
    centre: int,
) -> Array:
    """Move each row of `starts` to a local minimum of the loss; return the losses.

    The wall lies around the point at the place `centre` in the posterior's sample.
    """
    work = np.empty((8, max(len(posterior.weights), len(low))))
    for i in range(len(low)):
        work[7, i] = posterior.z[i, centre]
    reached = np.empty(len(starts))
    for i in range(len(starts)):
        reached[i] = _descend(posterior, acquisition, starts[i], low, high, work)
    return reached


@inner
def _descend(
    posterior: PosteriorArrays,
    acquisition: Acquisition,
    x: Array,
    low: Array,
    high: Array,
    work: Matrix,
) -> float:
    n = len(x)
    gradient, step, trial, trial_gradient = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    value = loss_with_gradient(posterior, acquisition, x, gradient, work)
    hessian = np.empty((n, n))
    first_hessian(posterior, x, gradient, low, high, hessian)
    for taken in range(_MOST_STEPS):
        promise = newton_step(hessian, x, gradient, low, high, step)
        tolerance = _TOLERANCE * (1.0 if acquisition.is_ei else abs(value))
        if not promise > (tolerance if taken > 1 else 0.0):
            break
        length = min(1.0, 1.0 / longest(step))
        trial_value = value
        for _ in range(_MOST_BACKTRACKS):
            move(x, step, length, low, high, trial)
            trial_value = loss_with_gradient(posterior, acquisition, trial, trial_gradient, work)
            if trial_value < value:
                break
            length = shorter(length, promise, trial_value - value)
        if not trial_value < value:
            break
        accept(hessian, x, gradient, trial, trial_gradient)
        value = trial_value
    return value


@inner
def first_hessian(
    posterior: PosteriorArrays, x: Array, gradient: Array, low: Array, high: Array, hessian: Matrix
) -> None:
    """Fill in a first Hessian that is isotropic in z.

    Its size keeps the first step short of the nearest point.
    """
    axes, z, n = posterior.kernel.axes, posterior.z, len(x)
    point, squared = np.empty(n), np.zeros(len(posterior.weights))
    transform(posterior.kernel, x, point)
    for d in range(n):
        coordinate = point[d]
        for j in range(len(squared)):
            squared[j] += (z[d, j] - coordinate) ** 2
        for e in range(n):
            hessian[d, e] = 0.0
            for i in range(n):
                hessian[d, e] += axes[i, d] * axes[i, e]
    nearest = 1.0
    for value in squared:
        nearest = min(nearest, value)
    steepness = 2.0 * newton_step(hessian, x, gradient, low, high, point) + 1e-200
    curvature = math.sqrt(steepness / max(nearest, 1e-12)) / _FIRST_STEP
    for d in range(n):
        for e in range(n):
            hessian[d, e] *= curvature
