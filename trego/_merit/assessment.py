"""The point that a run reports, and how well its value is known."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Mask
from .._models.metric_gp import sample_size
from .._models.noisy_gp import SAMPLE, NoisyProcess
from .._problem.history import History
from .local_fit import local_fit
from .noise import suspects
from .noisy_constraints import repeats_differ, upper_bounds
from .penalty import violations
from .samples import sample_around

_SHARPER = 4.0
_RIVAL_CHOICES = 3
_CAUTION = 1.0  # the point reported has the least estimate plus this many standard errors


class Assessment(NamedTuple):
    best: int | None  # the best feasible point, or else the one with the least violation
    estimates: Array
    gs: Array  # the constraints that decide feasibility
    is_feasible: Mask
    error: float = math.nan  # the standard error of the best point's estimate


def assessment(history: History) -> Assessment:
    return _under_noise(history) if history.is_noisy else _as_measured(history)


def _as_measured(history: History) -> Assessment:
    return _choice(history, history.estimates, history.merits, history.estimated_gs)


def _under_noise(history: History) -> Assessment:
    """Choose the best point by new fits to the values, near the points that the search favours."""
    first, beliefs = _as_measured(history), history.beliefs
    if first.best is None or beliefs is None:
        return first
    is_trusted = first.is_feasible & ~beliefs.is_outlier & ~beliefs.is_doubted
    # The search may have blurred an earlier, narrow region, whose values are still the lowest.
    lowest = int(np.where(is_trusted, history.values, np.inf).argmin())
    anchors = dict.fromkeys([first.best, lowest if is_trusted.any() else first.best])
    anchors |= dict.fromkeys(islice(_best_for_each_choice(history, is_trusted), _RIVAL_CHOICES))
    found = [each for anchor in anchors if (each := _sharpest(_around(history, anchor)))]
    return min(found, key=_rank, default=first)


def _best_for_each_choice(history: History, is_trusted: Mask) -> Iterator[int]:
    """Yield the best point of each combination of choices that has values enough for a fit."""
    is_left = is_trusted & bool(history.categories)
    while is_left.any():
        best = int(np.flatnonzero(is_left)[history.merits[is_left].argmin()])
        is_alike = history.chosen_like(history.xs[best])
        if (is_left & is_alike).sum() >= history.points.shape[1] + 3:
            yield best
        is_left &= ~is_alike


def _rank(found: Assessment) -> tuple[bool, float]:
    assert found.best is not None
    return not found.is_feasible[found.best], found.estimates[found.best] + _CAUTION * found.error


def _sharpest(nested: Iterator[Assessment]) -> Assessment | None:
    """Return the widest sample's assessment, unless a narrower one has a far smaller error.

    The widest sample pools the most values, but a narrow one is sharper where noise falls with f.
    """
    chosen = next(nested, None)
    for found in nested:
        assert chosen
        if _SHARPER * found.error < chosen.error and _rank(found)[0] <= _rank(chosen)[0]:
            chosen = found
    return chosen


def _around(history: History, anchor: int) -> Iterator[Assessment]:
    """Yield assessments from ever fewer of the values nearest to the anchor."""
    beliefs = history.beliefs
    assert beliefs
    metric = NoisyProcess(history.points.shape[1], beliefs.model).metric
    near = sample_around(history, metric, anchor)
    near = near[~beliefs.is_doubted[near]]
    if len(near) < len(metric) + 3:
        return
    is_suspect, gs = suspects(history, beliefs, near), beliefs.gs.copy()
    if gs.size:
        is_noisy = repeats_differ(history)
        is_noisy = np.ones(gs.shape[1], bool) if is_noisy is None else is_noisy
        gs[near] = upper_bounds(history, near, metric, is_noisy)
    least = min(len(near), sample_size(SAMPLE, len(metric)) * 2 // 3)
    for count in sorted({len(near), math.isqrt(len(near) * least), least}, reverse=True):
        if (~is_suspect[:count]).sum() >= len(metric) + 3 and (
            count == len(near) or 2 * count <= len(near)
        ):
            own = near[:count]
            estimates, errors = beliefs.estimates.copy(), np.full(len(history), np.inf)
            estimates[own], errors[own] = local_fit(history, own, metric, is_suspect[:count])
            chosen = _choice(history, estimates, estimates + _CAUTION * errors, gs)
            if chosen.best is not None:
                yield chosen._replace(error=float(errors[chosen.best]))


def _choice(history: History, estimates: Array, merits: Array, gs: Array) -> Assessment:
    """Choose the best feasible point with a finite merit, or else the least violating one."""
    is_feasible = history.is_eligible & (gs <= 0).all(axis=1)
    valued, best = np.flatnonzero(history.is_eligible & np.isfinite(merits)), None
    if len(feasible := valued[is_feasible[valued]]):
        best = int(feasible[merits[feasible].argmin()])
    elif len(valued):
        best = int(valued[np.lexsort([merits[valued], violations(gs[valued])])[0]])
    return Assessment(best, estimates, gs, is_feasible)
