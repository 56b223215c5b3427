"""A scikit-learn regressor in place of the GP."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Array
from .model import Stateless, WithoutGradients

_LEAST_DEVIATION = 1e-12


class Regressor(Stateless):
    """A model that fits a fresh clone at each step, so the user's own object is never changed."""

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

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> "_RegressorPosterior":
        from sklearn.base import clone

        estimator = clone(self._estimator)
        # Left unset, a random state would draw from numpy's global one.
        unset = [k for k, v in estimator.get_params().items() if "random_state" in k and v is None]
        estimator.set_params(**dict.fromkeys(unset, int(rng.integers(2**31))))
        return _RegressorPosterior.fitted(estimator, points, values)


@dataclass(frozen=True)
class _RegressorPosterior(WithoutGradients):
    estimator: Any
    points: Array
    values: Array

    @classmethod
    def fitted(cls, estimator: Any, points: Array, values: Array) -> "_RegressorPosterior":
        with warnings.catch_warnings(action="ignore"):  # nearly every fit warns of convergence
            return cls(estimator.fit(points, values), points, values)

    def predict(self, points: Array) -> tuple[Array, Array]:
        with warnings.catch_warnings(action="ignore"):
            prediction = self.estimator.predict(points, return_std=True)
        means, deviations = (np.nan_to_num(np.ravel(part).astype(float)) for part in prediction)
        return means, np.maximum(deviations, _LEAST_DEVIATION)

    def believing(self, points: Array) -> "_RegressorPosterior":
        from sklearn.base import clone

        values = np.concatenate([self.values, self.predict(points)[0]])
        return self.fitted(clone(self.estimator), np.vstack([self.points, points]), values)
