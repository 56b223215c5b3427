"""The expected improvement of the hypervolume (EHVI) under independent GPs, and its search.

What a front leaves undominated is cut into boxes. For an outcome Y with m objectives,

    EHVI = sum over the boxes [l, u] of prod_j (S_j(u_j) - S_j(l_j)),   S_j(t) = E[max(t - Y_j, 0)]

as in Yang, Emmerich, Deutz and Bäck (2019). Each GP models a warp of its objective. The warp is
taken as linear between two edges of the boxes, so that volumes are still in the objectives' units.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from .._base.limits import MAX_OBJECTIVES
from .._base.types import Array, IndexMatrix, Indices, Matrix
from .acquisition import first_hessian
from .jit import compiled, inner
from .kernel import add
from .posterior import PosteriorArrays, predict_with_gradients
from .quasi_newton import accept, longest, move, newton_step, shorter

# This share of each prediction has Student's tails, so that the loss has a slope everywhere.
_HEAVY_SHARE = 1e-4
_LEAST_GAIN = 1e-300
_MOST_STEPS, _MOST_BACKTRACKS = 25, 6
_TOLERANCE = 1e-3

# A GP for each row of the edges, and then copies, so that one compilation serves any number.
MOST_GPS = MAX_OBJECTIVES + 1
Posteriors = Annotated[tuple[PosteriorArrays, ...], MOST_GPS]


class Boxes(NamedTuple):
    edges: Matrix  # (m, E), rising along each objective, and warped
    stretches: Matrix  # (m, E - 1): what a warped unit is worth between two edges
    corners: Annotated[Indices, 3]  # (B, 2, m): each box's two corners, as places in `edges`


@compiled
def undominated(front: IndexMatrix) -> Indices:
    """Return the corners of disjoint boxes that fill what the K points of `front` leave.

    Each coordinate is a rank from 1 to K, in a space that reaches from 0 to K + 1.
    """
    size, m = front.shape
    boxes, count = np.zeros((size + m + 1, 2, m), np.intp), 1
    for j in range(m):
        boxes[0, 1, j] = size + 1
    for point in front:
        for b in range(count - 1, -1, -1):
            is_cut = True
            for j in range(m):
                is_cut &= point[j] < boxes[b, 1, j]
            if not is_cut:
                continue
            if count + m > len(boxes):
                old, boxes = boxes, np.zeros((2 * len(boxes), 2, m), np.intp)
                for k in range(count):
                    _copy_box(old[k], boxes[k])
            for j in range(m):  # split off what lies below the point, one objective at a time
                if point[j] > boxes[b, 0, j]:
                    _copy_box(boxes[b], boxes[count])
                    boxes[count, 1, j] = boxes[b, 0, j] = point[j]
                    count += 1
            count -= 1
            _copy_box(boxes[count], boxes[b])
    return boxes[:count]


@inner
def _copy_box(box: Indices, into: Indices) -> None:
    for j in range(box.shape[1]):
        into[0, j], into[1, j] = box[0, j], box[1, j]


@inner
def _shortfall(t: float) -> tuple[float, float]:
    """Return E[max(-t - Z, 0)] and P(Z < -t), for t >= 0."""
    root = math.sqrt(t * t + 4.0)  # Student's t with four degrees of freedom has a closed form
    shortfall = _HEAVY_SHARE * 2.0 / (root * (t * t + 2.0 + t * root))
    mass = shortfall * (2.0 * root + t) / (root * root)
    if t < 8.0:
        normal = 0.5 * math.erfc(t / math.sqrt(2.0))
        density = math.exp(-0.5 * t * t) / math.sqrt(2.0 * math.pi)
        shortfall += (1.0 - _HEAVY_SHARE) * (density - t * normal)
        mass += (1.0 - _HEAVY_SHARE) * normal
    return shortfall, mass


@inner
def _tabulate(boxes: Boxes, j: int, mean: float, deviation: float, table: Matrix) -> None:
    """Fill three rows: S_j at each edge, and its derivatives in the mean and in the deviation."""
    last = 0.0, 0.0, 0.0
    for k in range(boxes.edges.shape[1]):
        t = (boxes.edges[j, k] - mean) / deviation
        shortfall, mass = _shortfall(abs(t))
        own = (
            deviation * (shortfall + max(t, 0.0)),
            mass - 1.0 if t > 0.0 else -mass,
            shortfall + abs(t) * mass,
        )
        for i in range(3):
            rise = boxes.stretches[j, k - 1] * (own[i] - last[i])
            table[i, k] = table[i, k - 1] + rise if k else 0.0
        last = own


@inner
def _volume(corners: Indices, tables: Array) -> float:
    volume = 1.0
    for j in range(len(tables)):
        volume *= max(tables[j, 0, corners[1, j]] - tables[j, 0, corners[0, j]], 0.0)
    return volume


@compiled
def front_losses(boxes: Boxes, means: Matrix, deviations: Matrix) -> Array:
    """Return -log EHVI for predictions with a row for each objective."""
    m, count = means.shape
    tables, losses = np.empty((m, 3, boxes.edges.shape[1])), np.empty(count)
    for i in range(count):
        for j in range(m):
            _tabulate(boxes, j, means[j, i], deviations[j, i], tables[j])
        gain = _LEAST_GAIN
        for b in range(len(boxes.corners)):
            gain += _volume(boxes.corners[b], tables)
        losses[i] = -math.log(gain)
    return losses


@compiled
def front_loss_with_gradient(gps: Posteriors, boxes: Boxes, x: Array, gradient: Array) -> float:
    """Return -log EHVI at x, and fill in its gradient."""
    m, n = len(boxes.edges), len(x)
    tables, slopes = np.empty((m, 3, boxes.edges.shape[1])), np.empty((m, 2, n))
    for j in range(m):
        work = np.empty((6, max(len(gps[j].weights), n)))
        mean, deviation = predict_with_gradients(gps[j], x, slopes[j, 0], slopes[j, 1], work)
        _tabulate(boxes, j, mean, deviation, tables[j])
    gain, pulls = _LEAST_GAIN, np.zeros((m, 2))
    for b in range(len(boxes.corners)):
        volume = _volume(boxes.corners[b], tables)
        gain += volume
        for j in range(m if volume > 0.0 else 0):
            lower, upper = boxes.corners[b, 0, j], boxes.corners[b, 1, j]
            face = volume / (tables[j, 0, upper] - tables[j, 0, lower])
            for i in range(2):
                pulls[j, i] += face * (tables[j, i + 1, upper] - tables[j, i + 1, lower])
    for d in range(n):
        gradient[d] = 0.0
    for j in range(m):
        for i in range(2):
            add(gradient, -pulls[j, i] / gain, slopes[j, i])
    return -math.log(gain)


@compiled
def front_polish(gps: Posteriors, boxes: Boxes, x: Array, low: Array, high: Array) -> float:
    """Move x to a local minimum of -log EHVI, and return that."""
    m, n = len(boxes.edges), len(x)
    gradient, step, trial, trial_gradient = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    value = front_loss_with_gradient(gps, boxes, x, gradient)
    hessian, own = np.zeros((n, n)), np.empty((n, n))
    for j in range(m):
        first_hessian(gps[j], x, gradient, low, high, own)
        for d in range(n):
            add(hessian[d], 1.0 / m, own[d])
    for taken in range(_MOST_STEPS):
        promise = newton_step(hessian, x, gradient, low, high, step)
        if not promise > (_TOLERANCE if taken > 2 else 0.0):
            break
        length, trial_value = min(1.0, 1.0 / longest(step)), value
        for _ in range(_MOST_BACKTRACKS):
            move(x, step, length, low, high, trial)
            trial_value = front_loss_with_gradient(gps, boxes, trial, trial_gradient)
            if trial_value < value:
                break
            length = shorter(length, promise, trial_value - value)
        if not trial_value < value:
            break
        accept(hessian, x, gradient, trial, trial_gradient)
        value = trial_value
    return value
