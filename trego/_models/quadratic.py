"""A least-squares quadratic, for the local step that is not Bayesian (section 3.2)."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .model import Stateless, WithoutGradients


class Quadratic(Stateless):
    """A least-squares fit to the points nearest the best one, of least norm if they are too few."""

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> "_QuadraticPosterior":
        dimension = points.shape[1]
        origin = points[np.abs(values).argmin()]
        distances = np.linalg.norm(points - origin, axis=1)
        near = np.argsort(distances, kind="stable")[: (dimension + 1) * (dimension + 2)]
        radius = float(distances[near].mean()) or 1.0
        weights = 1 / (1 + (distances[near] / radius) ** 3)
        terms = _terms((points[near] - origin) / radius) * weights[:, None]
        coefficients = np.linalg.lstsq(terms, values[near] * weights, rcond=1e-12)[0]
        return _QuadraticPosterior(origin, radius, np.asarray(coefficients, float))


@dataclass(frozen=True)
class _QuadraticPosterior(WithoutGradients):
    origin: Array
    radius: float
    coefficients: Array

    def predict(self, points: Array) -> tuple[Array, Array]:
        means = _terms((points - self.origin) / self.radius) @ self.coefficients
        return means, np.zeros(len(points))

    def believing(self, points: Array) -> "_QuadraticPosterior":
        return self


def _terms(offsets: Array) -> Array:
    rows, columns = np.triu_indices(offsets.shape[1])
    return np.column_stack([offsets[:, rows] * offsets[:, columns], offsets])
