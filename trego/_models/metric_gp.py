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
from .._gp.adaptation import LONGEST_STEP, moved_metric, restrained_metric
from .._gp.kernel import SQRT5
from .._gp.likelihood import Matrices
from .._gp.metric import factorize_with_quadratic, sensitivities
from .._gp.posterior import Kernel, PosteriorArrays, condition
from .paper_gp import GaussianPosterior
from .warping import bent, without_tail

_VARIANCE_FACTORS = (0.25, 10.0)
_LENGTH_RANGE = (0.05, 8.0)  # relative to the sample's radius
# A sample's size counts a quadratic's coefficients, but no more than this many and so many for
# each variable: in high dimension, older points cost more than they tell.
_MOST_COEFFICIENTS, _MORE_PER_VARIABLE = 45, 3.5
# From about this many variables on, the steps' noise would bend the metric by itself. It is then
# drawn towards one with few distinct axes: each by a fixed amount, and not by a share.
_MANY = 20
_LEVELLING = 0.012
_FEW = 5  # beyond this many variables, a step is small and the pull to a sphere must fade too


@dataclass(frozen=True, kw_only=True)
class Learning:
    """The variances are the quadratic term's, relative to the Matern term's."""

    metric_rate: float = 0.6
    scaling_rate: float = 1.0  # times n, relative to the metric's
    levelling: float = _LEVELLING
    warps: bool = True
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
    most = int(multiple * (_MOST_COEFFICIENTS + _MORE_PER_VARIABLE * dimension))
    return min(int(multiple * coefficients) + 2 * dimension + 8, most)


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
        """The first point is the origin, and the posterior is of warped values, 0 there."""
        sample = self.factorize(points, np.zeros(len(points)))
        if self._learning.warps:
            values = bent(without_tail(values - values.min()), sample.matrices.inverse_factor)
        return self.learn(sample, values - values[0])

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
        stretch = _clip(float(of_matern.trace()) / count, (-LONGEST_STEP, LONGEST_STEP))
        self._length = _clip(self._length * math.exp(stretch), _LENGTH_RANGE)
        factor = _clip(max(size, 1e-9) / max(freedom, 1e-9), _VARIANCE_FACTORS)  # MacKay's update
        self._quadratic_variance = _clip(
            self._quadratic_variance * factor, self._learning.variance_range
        )

        n, learning = len(self.metric), self._learning
        slopes, directions = np.linalg.eigh(of_matern + of_quadratic)
        steps = -learning.metric_rate / self._memory * slopes
        squares, axes = np.linalg.eigh(
            moved_metric(self.metric, steps, directions, learning.scaling_rate * n)
        )
        self.metric = restrained_metric(
            squares,
            axes,
            1 - self._pull * min(_FEW / n, 1) ** 2,
            learning.levelling * min(n / _MANY, 1) ** 2,
        )


def _clip(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
