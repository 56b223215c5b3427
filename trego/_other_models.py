"""Models that are not our GP: a scikit-learn regressor, and a least-squares quadratic."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._gp.acquisition import Acquisition
from ._types import Array

_LEAST_DEVIATION = 1e-12


class _Stateless:
    def state(self) -> dict[str, Any]:
        return {}

    def restore(self, state: dict[str, Any]) -> None:
        pass


class _WithoutGradients:
    def polish(self, acquisition: Acquisition, starts: Array, low: Array, high: Array) -> None:
        return None


class Regressor(_Stateless):
    """Fits a fresh clone at each step, so the user's own object is never changed."""

    def __init__(self, estimator: Any, dimension: int) -> None:
        self._estimator = estimator
        rng = np.random.default_rng(0)
        points = rng.random((max(2 * dimension + 4, 10), max(dimension, 1)))
        try:
            self.fit(points, points[:, 0], rng).predict(points)
        except (TypeError, AttributeError, ValueError) as error:
            raise ValueError(
                "surrogate must be a scikit-learn regressor whose predict takes return_std=True; "
                f"got {estimator!r} ({error})"
            ) from error

    def describe(self) -> str:
        return re.sub(r" at 0x[0-9a-fA-F]+|\s+", "", repr(self._estimator))

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> "_RegressorForecast":
        from sklearn.base import clone

        estimator = clone(self._estimator)
        # Left unset, a random state would draw from numpy's global one.
        unset = [k for k, v in estimator.get_params().items() if "random_state" in k and v is None]
        estimator.set_params(**dict.fromkeys(unset, int(rng.integers(2**31))))
        return _RegressorForecast.fitted(estimator, points, values)


@dataclass(frozen=True)
class _RegressorForecast(_WithoutGradients):
    estimator: Any
    points: Array
    values: Array

    @classmethod
    def fitted(cls, estimator: Any, points: Array, values: Array) -> "_RegressorForecast":
        with warnings.catch_warnings(action="ignore"):  # of convergence, at nearly every step
            return cls(estimator.fit(points, values), points, values)

    def predict(self, points: Array) -> tuple[Array, Array]:
        with warnings.catch_warnings(action="ignore"):
            prediction = self.estimator.predict(points, return_std=True)
        means, deviations = (np.nan_to_num(np.ravel(part).astype(float)) for part in prediction)
        return means, np.maximum(deviations, _LEAST_DEVIATION)

    def believing(self, points: Array) -> "_RegressorForecast":
        from sklearn.base import clone

        values = np.concatenate([self.values, self.predict(points)[0]])
        return self.fitted(clone(self.estimator), np.vstack([self.points, points]), values)


class Quadratic(_Stateless):
    """Least squares on the points nearest the best one; of least norm while they are too few."""

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> "_QuadraticForecast":
        dimension = points.shape[1]
        origin = points[np.abs(values).argmin()]
        distances = np.linalg.norm(points - origin, axis=1)
        near = np.argsort(distances, kind="stable")[: (dimension + 1) * (dimension + 2)]
        radius = float(distances[near].mean()) or 1.0
        weights = 1 / (1 + (distances[near] / radius) ** 3)
        terms = _terms((points[near] - origin) / radius) * weights[:, None]
        coefficients = np.linalg.lstsq(terms, values[near] * weights, rcond=1e-12)[0]
        return _QuadraticForecast(origin, radius, np.asarray(coefficients, float))


@dataclass(frozen=True)
class _QuadraticForecast(_WithoutGradients):
    origin: Array
    radius: float
    coefficients: Array

    def predict(self, points: Array) -> tuple[Array, Array]:
        means = _terms((points - self.origin) / self.radius) @ self.coefficients
        return means, np.zeros(len(points))

    def believing(self, points: Array) -> "_QuadraticForecast":
        return self


def _terms(offsets: Array) -> Array:
    rows, columns = np.triu_indices(offsets.shape[1])
    return np.column_stack([offsets[:, rows] * offsets[:, columns], offsets])
