"""A GP with a quadratic term, in a full metric that it learns as the run goes.

Each fit takes one step up the likelihood rather than climbing to the top. The metric then
averages over many samples, which its n(n+1)/2 parameters need, and a fit costs one factorization.
"""

import copy
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Array
from .._gp.kernel import SQRT5
from .._gp.likelihood import Matrices
from .._gp.metric import factorize_with_quadratic, sensitivities
from .._gp.posterior import Kernel, PosteriorArrays, condition
from .paper_gp import GaussianPosterior

_VARIANCE_FACTORS = (0.25, 10.0)
_LENGTH_RANGE = (0.05, 8.0)  # relative to the sample's radius
_LONGEST_STEP = 0.5
_MOST_CONDITION = 1e9
_LARGEST_SAMPLE = 600


@dataclass(frozen=True, kw_only=True)
class Learning:
    """The variances are the quadratic term's, relative to the Matern term's."""

    metric_rate: float = 0.6
    first_variance: float = 10.0
    variance_range: tuple[float, float] = (1e-2, 1e8)


class Factorization(NamedTuple):
    kernel: Kernel
    matrices: Matrices
    roots: Array

    def conditioned_on(self, values: Array) -> PosteriorArrays:
        return condition(self.kernel, self.matrices.z, self.matrices.inverse_factor, values)


def factorized(
    points: Array, noise: Array, *, metric: Array, length: float, quadratic_variance: float
) -> Factorization:
    """The first point is the origin, and `length` is relative to the sample's radius."""
    count = len(points)
    z = metric @ (points - points[0]).T
    scale = SQRT5 / (length * (math.sqrt((z**2).sum() / count) or 1.0))
    root = math.sqrt(quadratic_variance)
    kernel = Kernel(scale * metric, points[0].copy(), root, root * length**2 / 5)
    factor, inverse, slopes, roots = np.zeros((4, count, count))
    matrices = Matrices(scale * z, factor, inverse, slopes)
    factorize_with_quadratic(kernel, matrices, roots, noise)
    return Factorization(kernel, matrices, roots)


def sample_size(multiple: float, dimension: int) -> int:
    """About so many times the coefficients of a quadratic."""
    coefficients = (dimension + 1) * (dimension + 2) // 2
    return min(int(multiple * coefficients) + 2 * dimension + 8, _LARGEST_SAMPLE)


class MetricProcess:
    def __init__(
        self, dimension: int, learning: Learning, *, memory: int, length: float, pull: float
    ) -> None:
        """`memory` is the usual sample size; `pull` draws the metric back towards a sphere."""
        self._learning, self._memory, self._pull = learning, memory, pull
        self._first = {
            "metric": np.eye(dimension),
            "length": length,
            "bowl": learning.first_variance,
        }
        self.forget()

    def forget(self) -> None:
        self.restore(self._first)

    def state(self) -> dict[str, Any]:
        return {"metric": self.metric, "length": self._length, "bowl": self._quadratic_variance}

    def restore(self, state: dict[str, Any]) -> None:
        self.metric: Array = state["metric"]  # orthogonal rows, determinant 1
        self._length: float = state["length"]
        self._quadratic_variance: float = state["bowl"]

    def stretched(self, factor: float, least: float) -> "MetricProcess":
        """A copy with another length."""
        other = copy.copy(self)
        other._length = _clip(factor * self._length, (least, _LENGTH_RANGE[1]))
        return other

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> GaussianPosterior:
        """The first point is the origin."""
        return self.learn(self.factorize(points, np.zeros(len(points))), values)

    def factorize(self, points: Array, noise: Array) -> Factorization:
        """With the parameters as they stand."""
        return factorized(
            points,
            noise,
            metric=self.metric,
            length=self._length,
            quadratic_variance=self._quadratic_variance,
        )

    def learn(self, sample: Factorization, values: Array) -> GaussianPosterior:
        """Take a step up the likelihood. The posterior is from before the step."""
        if len(values) > len(self.metric) + 2:
            self._step(len(values), *sensitivities(*sample, values))
        return GaussianPosterior(sample.conditioned_on(values))

    def _step(
        self, count: int, of_matern: Array, of_quadratic: Array, freedom: float, size: float
    ) -> None:
        stretch = _clip(float(of_matern.trace()) / count, (-_LONGEST_STEP, _LONGEST_STEP))
        self._length = _clip(self._length * math.exp(stretch), _LENGTH_RANGE)
        factor = _clip(max(size, 1e-9) / max(freedom, 1e-9), _VARIANCE_FACTORS)  # MacKay's update
        self._quadratic_variance = _clip(
            self._quadratic_variance * factor, self._learning.variance_range
        )

        slopes, directions = np.linalg.eigh(of_matern + of_quadratic)
        steps = self._learning.metric_rate / self._memory * (slopes.sum() / len(slopes) - slopes)
        steps = np.minimum(np.maximum(steps, -_LONGEST_STEP), _LONGEST_STEP)
        moved = np.exp(steps / 2)[:, None] * (directions.T @ self.metric)
        squares, axes = np.linalg.eigh(moved.T @ moved)
        logs = np.log(np.maximum(squares, squares[-1] / _MOST_CONDITION)) / 2
        logs = (logs - logs.sum() / len(logs)) * (1 - self._pull)
        self.metric = np.ascontiguousarray((axes * np.exp(logs)).T)


def _clip(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
