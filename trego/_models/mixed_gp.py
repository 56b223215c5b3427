"""A GP of numbers and categories, whose kernel knows only whether two choices are the same.

A row holds n coordinates of the cube, and then the codes of c choices. Let d_i be the squared
difference in a coordinate, and for a choice 0 if it is the same and 1 if not. Then

    k = Matern(sqrt(sum_i w_i d_i)) + a mean_j(1 - d_j) + nugget,   with j over the choices.

The first term is that of Optuna's GPSampler. The second lets a choice shift f as a whole. The
parameters are log w, log a and log nugget, and they have normal priors, as the points are few.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import Bounds, minimize
from scipy.spatial.distance import cdist

from .._base.types import Array, Memory
from .._gp.kernel import SQRT5
from .model import WithoutGradients

# The median of each parameter's prior, and the deviation of its logarithm.
# The weights' medians are divided by the number of variables.
_WEIGHT_PRIOR, _CHOICE_PRIOR = (16.0, 1.5), (2.0, 1.5)
_SHIFT_PRIOR = (0.2, 1.5)
_NUGGET_PRIOR = (1e-3, 3.0)
_LEAST_NUGGET = 1e-7
_REFIT = 1.15  # the parameters stand until the sample has grown by this factor
_MOST_ITERATIONS = 15


@dataclass(frozen=True)
class MixedPosterior(WithoutGradients):
    rows: Array
    values: Array
    n: int
    parameters: Array
    inverse_factor: Array
    weights: Array
    trend: float
    variance: float

    def predict(self, points: Array) -> tuple[Array, Array]:
        cross = _covariances(points, self.rows, self.n, self.parameters)
        explained = ((cross @ self.inverse_factor.T) ** 2).sum(axis=1)
        shares = np.maximum(1 + self.parameters[-2] - explained, _LEAST_NUGGET**2)
        return self.trend + cross @ self.weights, np.sqrt(self.variance * shares)

    def believing(self, points: Array) -> "MixedPosterior":
        values = np.concatenate([self.values, self.predict(points)[0]])
        found = _conditioned(np.vstack([self.rows, points]), values, self.n, self.parameters)
        return replace(found, variance=self.variance)


class MixedGp:
    def __init__(self, dimension: int, categories: int) -> None:
        count, self._n = dimension + categories, dimension
        priors = [_WEIGHT_PRIOR] * dimension + [_CHOICE_PRIOR] * categories
        medians, self._deviations = np.array([*priors, _SHIFT_PRIOR, _NUGGET_PRIOR]).T
        medians[:count] /= count
        self._logs = self._prior_logs = np.log(medians)
        self._fitted_to = 0  # how many points the parameters were last fitted to

    def state(self) -> Memory:
        return {"logs": self._logs, "fitted_to": self._fitted_to}

    def restore(self, state: Memory) -> None:
        self._logs, self._fitted_to = state["logs"], state["fitted_to"]

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> MixedPosterior:
        if not self._fitted_to <= len(values) < _REFIT * self._fitted_to:
            self._logs, self._fitted_to = self._likeliest(points, values), len(values)
        return _conditioned(points, values, self._n, np.exp(self._logs))

    def _likeliest(self, rows: Array, values: Array) -> Array:
        differences = (rows.T[:, :, None] - rows.T[:, None, :]) ** 2
        differences[self._n :] = differences[self._n :] > 0
        low, high = (self._prior_logs + sign * 4 * self._deviations for sign in (-1, 1))
        low[-1] = math.log(_LEAST_NUGGET)
        found = minimize(
            self._loss,
            self._logs,
            args=(differences, values),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low, high),
            options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-3},
        )
        return np.asarray(found.x)

    def _loss(self, logs: Array, differences: Array, values: Array) -> tuple[float, Array]:
        """Return minus the log posterior and its gradient. Trend and variance are profiled out."""
        parameters, count = np.exp(logs), len(values)
        r = SQRT5 * np.sqrt(np.tensordot(parameters[:-2], differences, 1))
        decay, overlap = np.exp(-r), 1 - differences[self._n :].mean(axis=0)
        covariance = (1 + r + r * r / 3) * decay + parameters[-2] * overlap
        factor, weights, _, variance = _solved(covariance, parameters[-1], values)
        scores = (logs - self._prior_logs) / self._deviations
        loss = (
            count * math.log(variance) / 2 - np.log(factor.diagonal()).sum() + scores @ scores / 2
        )
        pull = (factor.T @ factor - np.outer(weights, weights) / variance) / 2
        by_weights = np.tensordot(differences, pull * (1 + r) * decay * (-5 / 6), 2)
        slopes = np.append(by_weights, [(pull * overlap).sum(), pull.trace()])
        return float(loss), parameters * slopes + scores / self._deviations


def _covariances(rows: Array, others: Array, n: int, parameters: Array) -> Array:
    """Return the covariances between two sets of rows, without the nugget."""
    roots, categories = np.sqrt(parameters[:n]), rows.shape[1] - n
    squares = cdist(rows[:, :n] * roots, others[:, :n] * roots, "sqeuclidean")
    overlap = np.zeros(squares.shape)
    for j in range(n, n + categories):
        is_same = rows[:, j, None] == others[:, j]
        squares += parameters[j] * ~is_same
        overlap += is_same
    r = SQRT5 * np.sqrt(squares)
    return np.asarray((1 + r + r * r / 3) * np.exp(-r) + parameters[-2] / categories * overlap)


def _conditioned(rows: Array, values: Array, n: int, parameters: Array) -> MixedPosterior:
    solved = _solved(_covariances(rows, rows, n, parameters), parameters[-1], values)
    return MixedPosterior(rows, values, n, parameters, *solved)


def _solved(covariance: Array, nugget: float, values: Array) -> tuple[Array, Array, float, float]:
    """Return the inverse Cholesky factor, the weights, and the likeliest trend and variance."""
    lower = np.linalg.cholesky(covariance + nugget * np.eye(len(values)))
    factor = lapack.dtrtri(lower, lower=True)[0]
    half_ones, half_values = factor.sum(axis=1), factor @ values
    trend = float(half_ones @ half_values / (half_ones @ half_ones))
    residuals = half_values - trend * half_ones
    return (
        factor,
        factor.T @ residuals,
        trend,
        max(float(residuals @ residuals) / len(values), 1e-30),
    )
