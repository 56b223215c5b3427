"""The model of the local steps: which points it takes, and when it is fitted anew.

Equation numbers are those of docs/plus.md.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Indices, Mask, Memory
from ..._gp.values import normalized
from ..._models.constraint_gp import ConstraintPosterior
from ..._models.metric_gp import Learning, MetricProcess
from ..._models.model import Model, Posterior
from ..._problem.geometry import nearest
from ..._search.plan import StepData
from .constants import BASIN

_MOST_FITS = 8  # the most steps of equation (4) that one batch of values brings
_SLIGHT = 0.1  # in equation (7), no axis is idle that has this share of the largest weight


class LocalModel(NamedTuple):
    posterior: Posterior | None  # None if the values are all equal
    metric: Array
    shares: Array  # how far each of its rows is searched
    outcomes: ConstraintPosterior | None = None


class LocalGp:
    """The local model, which learns when values arrive.

    Any number of steps can then be planned from that one fit.
    """

    sample = 1.5  # times the coefficients of a quadratic
    is_lazy = True

    def __init__(self, dimension: int, learning: Learning, stand_in: Model | None) -> None:
        self.stand_in, is_lazy = stand_in, self.is_lazy and not stand_in
        self.process = MetricProcess(
            dimension, learning, multiple=self.sample, length=3.0, pull=0.002, is_lazy=is_lazy
        )
        self.scales = np.ones(dimension)  # each new region's metric starts from these, by (2)
        self._fits_due = 1
        self._fitted_at = 0  # the number of evaluations at the last fit
        self._places: Indices | None = None  # in the history, of the last fit's points
        self._model: LocalModel | None = None

    @property
    def is_strong(self) -> Mask:
        """Mark the variables that the design did not find to be weak."""
        return np.asarray(self.scales == 1)

    def state(self) -> Memory:
        counts = {"fits_due": self._fits_due, "fitted_at": self._fitted_at}
        return counts | {"places": self._places, "shares": self.process.shares}

    def restore(self, state: Memory) -> None:
        self._fits_due, self._fitted_at = state["fits_due"], state["fitted_at"]
        self._places, self.process.shares, self._model = state["places"], state["shares"], None

    def forget_metric(self) -> None:
        self.process.restart(self.scales)

    def forget_fit(self) -> None:
        self._places = self._model = None

    def take_in(self, data: StepData, news: int) -> None:
        """Note that `news` values have arrived, and decide whether they call for a new fit."""
        process, self._model = self.process, None
        stride = process.stride(len(data.points))
        if len(data.history) < self._fitted_at + stride and self._kept(data):
            return
        process.advance()
        self._places, self._fits_due = None, min(max(news // stride, 1), _MOST_FITS)
        if not data.has_constraints:  # a variable that f ignores may matter to a constraint
            process.shares = _shares(process.metric, data.sigma, data.spacings)

    def model(self, data: StepData, rng: np.random.Generator) -> LocalModel:
        if self.stand_in:  # it may be the global steps' model too, so its fit is not kept
            return self._fitted(data, rng)
        if denoised := data.denoised():
            return LocalModel(*denoised, shares=np.ones(len(data.centre)))
        if self._model is None:
            self._model = self._extended(data) or self._fitted(data, rng)
        return self._model

    def fit_nearest(
        self, data: StepData, near: Indices, values: Array, rng: np.random.Generator
    ) -> LocalModel:
        """Fit the model to the points `near`, whose `values` are scaled to [0, 1]."""
        process = self.process
        posterior = (self.stand_in or process).fit(data.points[near], values - values[0], rng)
        return LocalModel(posterior, process.metric, process.shares)

    def _fitted(self, data: StepData, rng: np.random.Generator) -> LocalModel:
        process, self._fitted_at, self._places = self.process, len(data.history), None
        fits, self._fits_due = 1 if self.stand_in else self._fits_due, 1
        for fit in range(fits):
            if fit:
                process.advance()
            near = self._sample(data)
            values, unit = normalized(data.values[near])
            if not unit:
                return LocalModel(None, process.metric, process.shares)
            model = self.fit_nearest(data, near, values, rng)
        self._places = data.places[near]
        return model

    def _sample(self, data: StepData) -> Indices:
        """Return the rows in `data` of the points nearest to the centre, the nearest first.

        Design steps along idle variables tie with the centre, and are nearest to it in the metric.
        If they would fill the sample, they are left out.
        """
        points, metric, size = data.points, self.process.metric, self.process.sample_size
        near = nearest(points, data.centre, metric, size)
        if self.is_strong.all() or (data.values[near] != data.values[near[0]]).any():
            return near
        differs = (points != data.centre)[:, self.is_strong].any(axis=1)
        rest = np.append(near[0], np.flatnonzero(differs))
        return rest[nearest(points[rest], data.centre, metric, size)]

    def _extended(self, data: StepData) -> LocalModel | None:
        """Return the last fit with the local steps since added, or None if a new fit is due."""
        if self._fitted_at == len(data.history) or not (found := self._kept(data)):
            return None
        (kept, fitted, centre), process = found, self.process
        values = normalized(data.values[kept])[0]
        posterior = process.extended(data.points[kept], values, fitted, centre)
        return LocalModel(posterior, process.metric, process.shares)

    def _kept(self, data: StepData) -> tuple[Indices, int, int] | None:
        """Return the rows in `data` of the last fit's points and of the local steps since.

        With them come the number that were fitted, and the centre's place among them. Return None
        if there is no fit, if one of its points is no longer usable, or if the centre is missing.
        """
        if self._places is None:
            return None
        history = data.history
        newer = [i for i in range(self._fitted_at, len(history)) if history.phases[i] == "local"]
        rows = np.full(len(history), -1)
        rows[data.places] = np.arange(len(data.places))
        fitted, added = rows[self._places], rows[newer]
        kept = np.concatenate([fitted, added[added >= 0]])
        centres = np.flatnonzero((data.points[kept] == data.centre).all(axis=1))
        return (kept, len(fitted), int(centres[0])) if fitted.min() >= 0 and len(centres) else None


def _shares(metric: Array, sigma: float, spacings: Array) -> Array:
    """Return how far each row of the metric is searched, by equation (7).

    A light axis counts in full once the region is no wider along it than a basin. Integers take no
    small steps, so for them the limit is at least their spacing.
    """
    weights = np.linalg.norm(metric, axis=1)
    widest = np.maximum(BASIN, (metric / weights[:, None]) ** 2 @ spacings)
    full = np.minimum(sigma / widest, _SLIGHT * weights.max())
    return np.asarray(np.minimum(weights / full, 1) ** 4)
