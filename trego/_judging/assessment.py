"""The point that a run reports, and how well its value is known."""

import math
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Mask
from .._models.averaged_gp import Kernels, averaged
from .._models.noise_levels import shapes_of
from .._models.noisy_gp import NoisyProcess
from .._problem.history import History
from .noisy_outcomes import repeats_differ, upper_bounds
from .outcomes import violations
from .samples import bounded_values, resolution_of, sample_around
from .scale import Scale

_KERNELS = Kernels(lengths=(0.5, 1.5, 4.0), quadratic_variances=(0.01, 1.0, 1e3))
_GROWING_NOISE = (0.0, 3.0, 100.0)  # its variance at a typical height, over that at the lowest point
_CAUTION = 1.0  # the point reported has the least estimate plus so many standard errors


class Assessment(NamedTuple):
    best: int | None  # the best feasible point, or else the one that is nearest to it
    estimates: Array
    gs: Array  # by which feasibility is judged
    is_feasible: Mask
    error: float = math.nan  # the standard error of the best point's estimate


def as_measured(history: History) -> Assessment:
    return _choice(history, history.estimates, history.merits, history.judged_gs)


def under_noise(history: History) -> Assessment:
    """It starts from the values themselves, near the points that the search thinks best."""
    first, beliefs = as_measured(history), history.beliefs
    if first.best is None or beliefs is None:
        return first
    is_trusted = first.is_feasible & ~beliefs.is_outlier & ~beliefs.is_doubted
    # The search may have blurred an earlier, narrow region, whose values are still the lowest.
    lowest = int(np.where(is_trusted, history.values, np.inf).argmin())
    anchors = dict.fromkeys([first.best, lowest if is_trusted.any() else first.best])
    found = [each for anchor in anchors if (each := _around(history, anchor))]
    return min(found, key=_rank, default=first)


def _rank(found: Assessment) -> tuple[bool, float]:
    assert found.best is not None
    return not found.is_feasible[found.best], found.estimates[found.best] + _CAUTION * found.error


def _around(history: History, anchor: int) -> Assessment | None:
    beliefs, values = history.beliefs, bounded_values(history)
    assert beliefs
    metric = NoisyProcess(history.points.shape[1], beliefs.model).metric
    near = sample_around(history, metric, anchor)
    near = near[~(beliefs.is_outlier | beliefs.is_doubted)[near]]
    if len(near) < len(metric) + 3:
        return None
    scale = Scale(values[near], beliefs.estimates[near], beliefs.is_outlier[near])
    even, growing = shapes_of(scale.values, scale.heights)
    # Values that are all equal, such as passes without a fail, might differ by their own size.
    resolution = resolution_of(values) or abs(values[anchor]) or 1.0
    found = averaged(
        (history.points[near] - history.points[near[0]]) @ metric.T,
        scale.values[:, None],
        _KERNELS,
        [even + share * growing for share in _GROWING_NOISE],
        np.array([min(resolution / scale.back(np.zeros(1))[1][0], 1.0)]),
    )
    estimates, errors, gs = beliefs.estimates.copy(), np.full(len(history), np.inf), beliefs.gs.copy()
    estimates[near], units = scale.back(found.means[:, 0])
    errors[near] = units * found.errors[:, 0]
    if gs.size:
        is_noisy = repeats_differ(history)
        is_noisy = np.ones(gs.shape[1], bool) if is_noisy is None else is_noisy
        gs[near] = upper_bounds(history, near, metric, is_noisy)
    chosen = _choice(history, estimates, estimates + _CAUTION * errors, gs)
    return chosen._replace(error=float(errors[chosen.best]))


def _choice(history: History, estimates: Array, merits: Array, gs: Array) -> Assessment:
    """Among the points with a finite merit."""
    is_feasible = np.isfinite(history.values) & (gs <= 0).all(axis=1)
    valued, best = np.flatnonzero(np.isfinite(history.values) & np.isfinite(merits)), None
    if len(feasible := valued[is_feasible[valued]]):
        best = int(feasible[merits[feasible].argmin()])
    elif len(valued):
        best = int(valued[np.lexsort([merits[valued], violations(gs[valued])])[0]])
    return Assessment(best, estimates, gs, is_feasible)
