"""Judge noisy values by a model of the points near the centre, and not one by one."""

import math
from dataclasses import replace

import numpy as np

from .._base.types import Array, Indices
from .._gp.values import ordinary
from .._models.metric_gp import sample_size
from .._models.noisy_gp import SAMPLE, NoisyProcess
from .._problem.history import Beliefs, History
from .._search.plan import Denoised
from .scale import Scale

_CAUTION = 1.0  # a merit is the estimate and so many standard errors
_SAMPLE_RADIUS = 2.0  # times sigma
_SAMPLE_GROWTH, _SAMPLE_EXTRA = 1.3, 50  # how far a region that noise holds open fills its sample
_LONELY = 0.9  # an error this near to the noise shows that no other point backs a value
_DISTINCT = 2.0  # deviations of the noise
_SHARPER = 100.0  # an estimate with an error so many times as small is kept
_HUGE = 1e295  # values are cut off here, so that their sums and errors stay finite


def with_beliefs(history: History, centre: int, sigma: float) -> History:
    """Take in the last point, and revise those near the centre."""
    beliefs, new = _extended(history), len(history) - 1
    process = NoisyProcess(history.points.shape[1], beliefs.model)
    near = _sample(history, process.metric, centre, sigma)
    if len(near) > len(process.metric) + 2 > 2:
        scale = _scale(history, beliefs, near)
        smoothed = process.smooth(history.points[near], scale.values, scale.heights)
        estimates, units = scale.back(smoothed.estimates)
        # A wide region must not blur what a narrow one has found out.
        is_blurred = units * smoothed.errors > _SHARPER * beliefs.safe_errors[near]
        rows = ~is_blurred | smoothed.is_outlier
        revised = near[rows]
        beliefs.estimates[revised] = estimates[rows]
        beliefs.errors[revised] = (units * smoothed.errors)[rows]
        beliefs.safe_errors[revised] = (units * smoothed.safe_errors)[rows]
        beliefs.noise[revised] = (units * smoothed.noise)[rows]
        beliefs.is_outlier[revised] = smoothed.is_outlier[rows]
        beliefs = replace(beliefs, model=process.state())
    merits = beliefs.estimates + _CAUTION * np.nan_to_num(beliefs.errors)
    is_lonely = not beliefs.errors[new] < _LONELY * beliefs.noise[new]
    is_from_afar = history.phases[new] != "local" and sigma < math.inf  # once there is a region
    if is_from_afar and is_lonely and merits[new] < merits[centre]:
        beliefs.is_doubted[new] = len(history.twins_of(history.points[new])) == 1
    behind_centre = np.maximum(merits, np.nextafter(merits[centre], np.inf))
    return replace(
        history, beliefs=beliefs, merits=np.where(beliefs.is_doubted, behind_centre, merits)
    )


def safe_merits(history: History) -> Array:
    """For the result, more cautious than for a step: the least of many estimates is lucky."""
    beliefs = history.beliefs
    assert beliefs
    errors = np.nan_to_num(beliefs.safe_errors)
    # A value that no model has backed is no surer than any that one has.
    errors[np.isnan(beliefs.safe_errors) | beliefs.is_doubted] = errors.max()
    # An estimate below every value is the model's own guess, and earns no more than that value.
    least = _values(history).min()
    merits: Array = history.merits + errors + (least - beliefs.estimates).clip(0)
    # An outlier's estimate is a guess from other points, which its own value must back.
    return np.where(beliefs.is_outlier, np.maximum(merits, history.values), merits)


def is_within_noise(history: History, centre: int) -> bool:
    """Whether the last point cannot be told from the centre."""
    beliefs = history.beliefs
    assert beliefs
    gap = abs(beliefs.estimates[-1] - beliefs.estimates[centre])
    return bool(beliefs.is_outlier[-1] or gap < _DISTINCT * beliefs.noise[centre])


def denoised(history: History, centre: int, sigma: float) -> Denoised | None:
    """None if the points near the centre are all alike."""
    beliefs = history.beliefs
    assert beliefs
    process = NoisyProcess(history.points.shape[1], beliefs.model)
    near = _sample(history, process.metric, centre, sigma)
    near = near[~beliefs.is_outlier[near]]
    if not len(near) or (history.values[near] == history.values[near[0]]).all():
        return None
    scale = _scale(history, beliefs, near)
    posterior = process.posterior(history.points[near], scale.values, scale.heights)
    return Denoised(posterior, process.metric)


def _extended(history: History) -> Beliefs:
    """A copy with a place for the last point, which is judged by its repeats alone."""
    old, unknown = history.beliefs, np.full(len(history), np.nan)
    new = Beliefs(
        estimates=_values(history),
        errors=unknown,
        safe_errors=unknown.copy(),
        noise=unknown.copy(),
        is_outlier=np.zeros(len(history), bool),
        is_doubted=np.zeros(len(history), bool),
        model=old.model if old else None,
    )
    if old:
        new.estimates[:-1], new.errors[:-1], new.noise[:-1] = old.estimates, old.errors, old.noise
        new.is_outlier[:-1], new.is_doubted[:-1] = old.is_outlier, old.is_doubted
        new.safe_errors[:-1] = old.safe_errors
    twins = history.twins_of(history.points[-1])
    new.is_doubted[twins] = False
    twins = twins[np.isfinite(history.values[twins])]
    if len(twins) > 1:
        values = _values(history)[twins]
        deviation = math.hypot(*(values - values.mean())) / math.sqrt(len(twins) - 1)
        new.estimates[twins], new.noise[twins] = np.median(values), deviation
        new.errors[twins] = new.safe_errors[twins] = deviation / math.sqrt(len(twins))
    return new


def _values(history: History) -> Array:
    return np.where(np.isfinite(history.values), history.values.clip(-_HUGE, _HUGE), np.inf)


def _sample(history: History, metric: Array, centre: int, sigma: float) -> Indices:
    """The nearest first. Repeats count."""
    usable = np.flatnonzero(ordinary(history.values))
    distances = (((history.points[usable] - history.points[centre]) @ metric.T) ** 2).sum(axis=1)
    least = sample_size(SAMPLE, len(metric))
    inside = int((distances <= (_SAMPLE_RADIUS * sigma) ** 2).sum())
    count = min(max(inside, least), int(_SAMPLE_GROWTH * least) + _SAMPLE_EXTRA)
    return usable[np.argsort(distances, kind="stable")[:count]]


def _scale(history: History, beliefs: Beliefs, near: Indices) -> Scale:
    return Scale(_values(history)[near], beliefs.estimates[near], beliefs.is_outlier[near])
