"""A model of every residual near a centre, and the sum of squares that it predicts."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Memory
from .._gp.acquisition import Acquisition
from .._gp.gauss_newton import descend
from .._gp.power_series import LARGEST_EXPONENT, Series, SeriesFit, fit_series
from .._gp.shapes import LONGEST_STEP, learnt_metric

_NOISES = 10.0 ** np.arange(-12, 3, 2.0)  # relative to the series' variance at a typical point
_ANY_NOISES = [0.0, *(10.0**power for power in range(-33, 1, 3))]  # relative to that at |z| = 1
_SETTLING_STEPS = 5
_FIRST_LENGTH, _LENGTHS = 0.5, (0.3, 100.0)
_LENGTH_RATE = 1.5
_MANY_COLUMNS = 200


class Shape(NamedTuple):
    """In which directions the residuals bend, and over what length they stay near a quadratic."""

    metric: Array  # symmetric, with the determinant 1
    length: float

    @classmethod
    def first(cls, dimension: int) -> "Shape":
        return cls(np.eye(dimension), _FIRST_LENGTH)

    @classmethod
    def stored(cls, state: Memory) -> "Shape":
        return cls(state["metric"], state["length"])

    def fit(self, offsets: Array, rows: Array, *, is_noisy: bool) -> SeriesFit:
        """Fit the rows of `fit_series`. With noise, take its likeliest level."""
        metric = self.metric / self.length
        if not is_noisy:
            return fit_series(offsets, rows, metric, 0.0)
        typical = np.median(((offsets @ metric) ** 2).sum(axis=1)) ** 2 + 1e-40
        fits = (fit_series(offsets, rows, metric, noise) for noise in (typical * _NOISES).tolist())
        return min(fits, key=lambda fit: fit.deviance)

    def learnt(self, fit: SeriesFit) -> "Shape":
        """Return the shape after one step up the likelihood of this fit."""
        (count, n), gradient = fit.series.directions.shape, fit.gradient
        if count <= n or not math.isfinite(trace := float(gradient.trace())):
            return self
        stretch = min(max(_LENGTH_RATE * trace / (count - n + 2), -LONGEST_STEP), LONGEST_STEP)
        length = min(max(self.length * math.exp(stretch), _LENGTHS[0]), _LENGTHS[1])
        return Shape(learnt_metric(self.metric, gradient, count), length)


@dataclass(frozen=True)
class SumOfSquares:
    """The model's sum of squares less that at the centre, as a step searches it."""

    series: Series
    at_centre: float
    centre: Array
    norm: Array  # the region is s @ norm @ s <= radius^2
    radius: float

    def predict(self, points: Array) -> tuple[Array, Array]:
        residuals = residuals_at(self.series, points - self.centre)
        return (residuals * residuals).sum(axis=1) - self.at_centre, np.zeros(len(points))

    def polish(self, acquisition: Acquisition, starts: Array, low: Array, high: Array) -> Array:
        sums, centre = np.empty(len(starts)), self.centre
        for i, start in enumerate(starts):
            step = start - centre
            sums[i] = descend(
                self.series, self.norm, self.radius, low - centre, high - centre, step
            )
            starts[i] = np.minimum(np.maximum(centre + step, low), high)
        return sums - (self.at_centre + acquisition.incumbent)

    def loss_with_gradient(self, acquisition: Acquisition, point: Array) -> tuple[float, Array]:
        offset = point - self.centre
        residuals = residuals_at(self.series, offset)
        loss = float(residuals @ residuals) - self.at_centre - acquisition.incumbent
        pull = self.norm @ offset / self.radius**2
        excess = max(float(pull @ offset) - 1, 0.0)  # a soft wall, as in `Acquisition`
        slope = 2 * slopes_at(self.series, offset) @ residuals
        return loss + acquisition.wall * excess**2, slope + 4 * acquisition.wall * excess * pull

    def believing(self, points: Array) -> "SumOfSquares":
        return self


def settled_fit(offsets: Array, rows: Array) -> SeriesFit:
    """Fit a shape of its own, and any level of noise, such as that of rounded output."""
    shape, short = Shape.first(offsets.shape[1]), in_few_columns(rows)

    def likeliest_noise() -> float:
        metric = shape.metric / shape.length
        return min(_ANY_NOISES, key=lambda own: fit_series(offsets, short, metric, own).deviance)

    noise = likeliest_noise()
    for _ in range(_SETTLING_STEPS):
        shape = shape.learnt(fit_series(offsets, short, shape.metric / shape.length, noise))
    return fit_series(offsets, rows, shape.metric / shape.length, likeliest_noise())


def residuals_at(series: Series, offsets: Array) -> Array:
    p = offsets @ series.directions.T
    bends = p * p * np.exp(np.minimum(p, LARGEST_EXPONENT))
    return np.asarray(series.value + offsets @ series.slopes + bends @ series.weights)


def slopes_at(series: Series, offset: Array) -> Array:
    p = series.directions @ offset
    rises = p * (2 + p) * np.exp(np.minimum(p, LARGEST_EXPONENT))
    return np.asarray(series.slopes + (series.directions.T * rises) @ series.weights)


def in_few_columns(rows: Array) -> Array:
    """Return rows with the same inner products. If they were long, they are then a square."""
    if rows.shape[1] <= max(_MANY_COLUMNS, 2 * len(rows)):
        return rows
    products = rows @ rows.T
    sizes = np.sqrt(products.diagonal()) + 1e-300  # so that a short row keeps its digits
    values, vectors = np.linalg.eigh(products / sizes / sizes[:, None])
    return np.ascontiguousarray(sizes[:, None] * vectors * np.sqrt(np.maximum(values, 0)))
