"""The front that a run with several objectives reports, and how well its values are known."""

from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from .._base.types import Array, Indices, Mask
from .._problem.history import History
from .._records.fronts import undominated_among
from .local_fit import local_fit
from .noisy_constraints import repeats_differ, upper_bounds
from .penalty import violations

_SAMPLE, _CORE = 100, 60  # a fit to the points nearest to one gives the estimates of the nearer
_CHOICE_GAP = 0.5  # how far apart two choices lie, in the cube's units
_CAUTION = 1.0  # standard errors, so that a point is not on the front by its luck alone


class ReportedFront(NamedTuple):
    places: Indices  # if no point is feasible, that of the one with the least violation
    estimates: Array  # for every point, as minimized
    errors: Array  # their standard errors under noise, or NaN
    gs: Array  # the constraints that decide feasibility
    is_feasible: Mask


def reported_front(history: History) -> ReportedFront:
    estimates, gs = history.objectives.copy(), history.bounded_gs.copy()
    errors = np.full(estimates.shape, np.nan)
    if history.is_noisy:
        _smooth(history, estimates, errors, gs)
    is_feasible = history.is_eligible & (gs <= 0).all(axis=1)
    is_listed = is_feasible & np.isin(np.arange(len(history)), history.repeats, invert=True)
    cautious = undominated_among(estimates + _CAUTION * np.nan_to_num(errors), is_listed)
    places = undominated_among(estimates, np.isin(np.arange(len(history)), cautious))
    if not len(places) and len(valued := np.flatnonzero(history.is_eligible)):
        places = valued[[violations(gs[valued]).argmin()]]
    return ReportedFront(places, estimates, errors, gs, is_feasible)


def _smooth(history: History, estimates: Array, errors: Array, gs: Array) -> None:
    """Replace the values by estimates, a neighbourhood at a time."""
    usable = np.flatnonzero(history.is_ordinary)
    if len(usable) < history.points.shape[1] + 3:
        return
    marks = [_CHOICE_GAP * (own[:, None] == np.unique(own)) for own in history.choices.T]
    placed = replace(history, points=np.hstack([history.points, *marks]))
    metric, is_noisy = np.eye(placed.points.shape[1]), repeats_differ(history)
    is_noisy = np.ones(gs.shape[1], bool) if is_noisy is None else is_noisy
    while len(left := usable[np.isnan(errors[usable, 0])]):
        distances = ((placed.points[usable] - placed.points[left[0]]) ** 2).sum(axis=1)
        near = usable[np.lexsort([usable != left[0], distances])[:_SAMPLE]]
        is_due = np.isnan(errors[near, 0])
        is_due[_CORE:] &= len(near) == len(usable)
        for j, own in enumerate(history.objectives.T):
            alone = replace(placed, values=np.where(history.is_ordinary, own, np.inf))
            found = local_fit(alone, near, metric, np.zeros(len(near), bool))
            estimates[near[is_due], j] = found.estimates[is_due]
            errors[near[is_due], j] = np.nan_to_num(found.errors[is_due])
        gs[near[is_due]] = upper_bounds(placed, near, metric, is_noisy)[is_due]
