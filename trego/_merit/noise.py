"""Estimate noisy values by a model of the points near the centre, and not one by one."""

import math

import numpy as np
from msgspec.structs import replace

from .._base.types import Indices, Mask
from .._models.noisy_gp import NoisyProcess, Smoothed
from .._problem.history import Beliefs, History
from .._search.plan import Denoised
from .noisy_constraints import repeats_differ, upper_bounds
from .samples import bounded_values, resolution_of, sample_around, stand_alone
from .scale import Scale

_CAUTION = 1.0  # a merit is the estimate plus this many standard errors
_LONELY = 0.9  # an error this near to the noise shows that no other point backs a value
_DISTINCT = 2.0  # values this many deviations of the noise apart can be told from each other
_WILD = 10.0  # no estimate lies this many deviations of the noise below every value


def with_beliefs(history: History, centre: int, sigma: float) -> History:
    """Take in the last point, and revise the beliefs about the points near the centre."""
    beliefs, new = _extended(history), len(history) - 1
    process = NoisyProcess(history.points.shape[1], beliefs.model)
    near = sample_around(history, process.metric, centre, sigma)
    if len(near) > len(process.metric) + 2 > 2:
        scale, smoothed = _smoothed(process, history, beliefs, near)
        beliefs.estimates[near], units = scale.back(smoothed.estimates)
        beliefs.errors[near], beliefs.noise[near] = units * smoothed.errors, units * smoothed.noise
        beliefs.is_outlier[near] = smoothed.is_outlier
        # Far from a tight cluster, the model takes a sound value for an outlier and extrapolates.
        floor = history.values[near].min() - _WILD * beliefs.noise[near]
        wild = near[smoothed.is_outlier & (beliefs.estimates[near] < floor)]
        beliefs.estimates[wild] = bounded_values(history)[wild]
        if beliefs.gs.size and (is_noisy := repeats_differ(history)) is not None:
            beliefs.gs[near] = upper_bounds(history, near, process.metric, is_noisy)
        beliefs = replace(beliefs, model=process.state())
    merits = beliefs.estimates + _CAUTION * np.nan_to_num(beliefs.errors)
    merits[list(history.outside)] = np.inf
    is_lonely = not beliefs.errors[new] < _LONELY * beliefs.noise[new]
    is_near = history.phases[new] == "local" and history.chosen_like(history.xs[new])[centre]
    is_from_afar = not is_near and sigma < math.inf  # once there is a region
    if is_from_afar and is_lonely and merits[new] < merits[centre]:
        beliefs.is_doubted[new] = len(history.twins_of(history.xs[new], history.points[new])) == 1
    behind_centre = np.maximum(merits, np.nextafter(merits[centre], np.inf))
    return replace(
        history, beliefs=beliefs, merits=np.where(beliefs.is_doubted, behind_centre, merits)
    )


def suspects(history: History, beliefs: Beliefs, near: Indices) -> Mask:
    """Return which values of a sample the search's model takes for outliers, or has taken."""
    if not history.points.shape[1]:  # all are repeats of one point
        return beliefs.is_outlier[near]
    process = NoisyProcess(history.points.shape[1], beliefs.model)
    found = _smoothed(process, history, beliefs, near)[1].is_outlier
    both = found | beliefs.is_outlier[near]
    return both if 2 * both.sum() < len(near) else found


def _smoothed(
    process: NoisyProcess, history: History, beliefs: Beliefs, near: Indices
) -> tuple[Scale, Smoothed]:
    values = bounded_values(history)
    scale = Scale(values[near], beliefs.estimates[near], beliefs.is_outlier[near])
    is_alone = stand_alone(values[near], resolution_of(values))
    return scale, process.smooth(history.points[near], scale.values, scale.heights, is_alone)


def is_within_noise(history: History, centre: int) -> bool:
    """Return whether noise hides the difference between the last point and the centre."""
    if not (beliefs := history.beliefs):
        return False
    gap = abs(float(beliefs.estimates[-1]) - float(beliefs.estimates[centre]))
    return bool(beliefs.is_outlier[-1] or gap < _DISTINCT * beliefs.noise[centre])


def denoised(history: History, centre: int, sigma: float) -> Denoised | None:
    """Return a model of f near the centre, or None without noise or if the values are equal."""
    if not (beliefs := history.beliefs):
        return None
    process = NoisyProcess(history.points.shape[1], beliefs.model)
    near = sample_around(history, process.metric, centre, sigma)
    near = near[~beliefs.is_outlier[near]]
    if not len(near) or (history.values[near] == history.values[near[0]]).all():
        return None
    scale = Scale(bounded_values(history)[near], beliefs.estimates[near], beliefs.is_outlier[near])
    posterior = process.posterior(history.points[near], scale.values, scale.heights)
    return Denoised(posterior, process.metric)


def _extended(history: History) -> Beliefs:
    """Return a copy of the beliefs that covers the last point, estimated from its repeats alone."""
    old, unknown = history.beliefs, np.full(len(history), np.nan)
    new = Beliefs(
        estimates=bounded_values(history),
        errors=unknown,
        gs=history.bounded_gs.copy(),
        noise=unknown.copy(),
        is_outlier=np.zeros(len(history), bool),
        is_doubted=np.zeros(len(history), bool),
        model=old.model if old else None,
    )
    if old:
        new.estimates[:-1], new.errors[:-1], new.noise[:-1] = old.estimates, old.errors, old.noise
        new.is_outlier[:-1], new.is_doubted[:-1] = old.is_outlier, old.is_doubted
        new.gs[:-1] = old.gs
    twins = history.twins_of(history.xs[-1], history.points[-1])
    new.is_doubted[twins] = False
    twins = twins[np.isfinite(history.values[twins])]
    if len(twins) > 1:
        values = bounded_values(history)[twins]
        deviation = math.hypot(*(values - values.mean())) / math.sqrt(len(twins) - 1)
        new.estimates[twins], new.noise[twins] = np.median(values), deviation
        new.errors[twins] = deviation / math.sqrt(len(twins))
    return new
