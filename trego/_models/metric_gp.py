"""A GP in a full metric that it learns as the run goes.

Each fit takes one step up the likelihood rather than climbing to the top. The metric then
averages over many samples, which its n(n+1)/2 parameters need, and a fit costs one factorization.
Equation numbers are those of docs/plus.md.
"""

import copy
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.types import Array, Memory
from .._gp.adaptation import LONGEST_STEP, moved_metric, restrained_metric
from .._gp.kernel import SQRT5
from .._gp.likelihood import Matrices
from .._gp.metric import factorize_with_quadratic, sensitivities
from .._gp.posterior import Kernel, PosteriorArrays, believing, condition
from .paper_gp import GaussianPosterior
from .warping import bent, without_tail

# The quadratic term's variance, relative to the Matern's, and the factor by which a fit changes it.
_FIRST_VARIANCE, _VARIANCE_RANGE, _VARIANCE_FACTORS = 10.0, (1e-2, 1e8), (0.25, 10.0)
_LENGTH_RANGE = (0.05, 8.0)  # relative to the sample's radius
# These cap the size of a sample, as `sample_size` shows. In high dimension, older points cost
# more than they tell.
_MOST_COEFFICIENTS, _MORE_PER_VARIABLE = 45, 3.5
# From about this many variables on, the steps' noise would bend the metric by itself. It is then
# drawn towards one with few distinct weights. Each weight moves by a fixed amount, not by a share.
_MANY = 20
_LEVELLING = 0.012
_POINTS_PER_STRIDE = 90
FEW = 5  # with more variables, one value tells less, so it changes sigma and the metric less


@dataclass(frozen=True, kw_only=True)
class Learning:
    """How the metric GP learns."""

    metric_rate: float = 0.6
    scaling_rate: float = 1.0  # times n, relative to the metric's
    levelling: float = _LEVELLING
    warps: bool = True
    has_quadratic: bool = False  # whether the kernel has a random quadratic as a second term


class Factorization(NamedTuple):
    kernel: Kernel
    matrices: Matrices
    roots: Array

    def conditioned_on(self, values: Array) -> PosteriorArrays:
        return condition(self.kernel, self.matrices.z, self.matrices.inverse_factor, values)


def factorized(
    points: Array, noise: Array, *, metric: Array, length: float, quadratic_variance: float
) -> Factorization:
    """Factorize the kernel of equation (3) at these points, plus v (1 + z.z')^2 of that variance.

    The first point is the origin, and `length` is in units of the sample's radius s.
    """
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
    """Return how many points a model in n = `dimension` variables is fitted to.

        N = min(multiple p + 2n + 8, multiple (45 + 3.5 n))

    Here p = (n + 1)(n + 2) / 2 is the number of coefficients of a quadratic.
    """
    coefficients = (dimension + 1) * (dimension + 2) // 2
    most = int(multiple * (_MOST_COEFFICIENTS + _MORE_PER_VARIABLE * dimension))
    return min(int(multiple * coefficients) + 2 * dimension + 8, most)


class Parameters(NamedTuple):
    metric: Array  # its rows are orthogonal, and go from the shortest to the longest
    length: float
    bowl: float  # the variance of the quadratic term


class MetricProcess:
    """A GP that learns its metric, its length and any quadratic's variance from fit to fit.

    A fit only prepares the next parameters, so fitting the same values twice changes nothing.

    Attributes:
        shares: For each row of the metric, how far it counts as a direction that is searched.
    """

    def __init__(
        self,
        dimension: int,
        learning: Learning,
        *,
        multiple: float,
        length: float,
        pull: float,
        is_lazy: bool = False,
    ) -> None:
        """Start from the identity metric.

        `multiple` is passed to `sample_size`, and `pull` draws the metric back towards a sphere.
        """
        self._learning, self._multiple, self._pull = learning, multiple, pull
        bowl = _FIRST_VARIANCE if learning.has_quadratic else 0.0
        self._first = Parameters(np.eye(dimension), length, bowl)
        self._now = self._next = self._first
        self.shares: Array = np.ones(dimension)
        self._is_lazy = is_lazy
        self._last: PosteriorArrays | None = None  # of the last fit

    @property
    def metric(self) -> Array:
        return self._now.metric

    def stride(self, count: int) -> int:
        """Return for how many new values a fit to `count` points is kept, by equation (6)."""
        return math.ceil(min(count, self.sample_size) / _POINTS_PER_STRIDE) if self._is_lazy else 1

    @property
    def sample_size(self) -> int:
        return sample_size(self._multiple, round(self.shares.sum()))

    def restart(self, scales: Array) -> None:
        """Forget all that was learnt. The metric starts from these weights of the variables."""
        metric = np.diag(scales)[np.argsort(scales, kind="stable")]
        self._now = self._next = self._first._replace(metric=metric)

    def advance(self) -> None:
        """Adopt the parameters that the last fit prepared."""
        self._now = self._next

    def state(self) -> Memory:
        return self._now._asdict() | {"next": self._next._asdict()}

    def restore(self, state: Memory) -> None:
        self._last = None
        self._now = Parameters(state["metric"], state["length"], state["bowl"])
        self._next = Parameters(**state["next"]) if "next" in state else self._now

    def stretched(self, factor: float, least: float) -> "MetricProcess":
        """Return a copy with another length."""
        other = copy.copy(self)
        length = _clip(factor * self._now.length, (least, _LENGTH_RANGE[1]))
        other._now = other._next = self._now._replace(length=length)
        return other

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> GaussianPosterior:
        """Fit the warped values, shifted to be 0 at the first point, which is the origin."""
        sample = self.factorize(points, np.zeros(len(points)))
        values = self._warped(values, sample.matrices.inverse_factor)
        posterior = self.learn(sample, values - values[0])
        self._last = posterior.arrays
        return posterior

    def extended(self, points: Array, values: Array, fitted: int, centre: int) -> GaussianPosterior:
        """Add points to the last fit, which had the first `fitted` of them, in O(N^2) each."""
        if self._last is None:  # after a restore
            zeros = np.zeros(fitted)
            self._last = self.factorize(points[:fitted], zeros).conditioned_on(zeros)
        kernel, z, inverse_factor, *_ = believing(self._last, points[fitted:])
        values = self._warped(values, inverse_factor)
        arrays = condition(kernel, z, inverse_factor, values - values[centre])
        return GaussianPosterior(arrays, centre)

    def _warped(self, values: Array, inverse_factor: Array) -> Array:
        if not self._learning.warps:
            return values
        return bent(without_tail(values - values.min()), inverse_factor)

    def factorize(self, points: Array, noise: Array) -> Factorization:
        """Factorize the kernel at these points, with the parameters as they stand."""
        metric, length, bowl = self._now
        return factorized(points, noise, metric=metric, length=length, quadratic_variance=bowl)

    def learn(self, sample: Factorization, values: Array) -> GaussianPosterior:
        """Prepare a step up the likelihood, and return the posterior from before that step."""
        if len(values) > self.shares.sum() + 2:
            self._next = self._stepped(len(values), *sensitivities(*sample, values))
        return GaussianPosterior(sample.conditioned_on(values))

    def _stepped(
        self, count: int, of_matern: Array, of_quadratic: Array, freedom: float, size: float
    ) -> Parameters:
        (metric, length, bowl), learning = self._now, self._learning
        stretch = _clip(float(of_matern.trace()) / count, (-LONGEST_STEP, LONGEST_STEP))
        length = _clip(length * math.exp(stretch), _LENGTH_RANGE)
        factor = _clip(max(size, 1e-9) / max(freedom, 1e-9), _VARIANCE_FACTORS)  # MacKay's update
        bowl = _clip(bowl * factor, _VARIANCE_RANGE) if learning.has_quadratic else 0.0

        # A fit that serves k values takes a step sqrt(k) times as long, which keeps the noise in
        # the metric as it was. The scaling keeps its usual step, as a longer one overshoots.
        n, gain = float(self.shares.sum()), math.sqrt(self.stride(count))
        slopes, directions = np.linalg.eigh(of_matern + of_quadratic)
        steps = -gain * learning.metric_rate / self.sample_size * slopes
        moved = moved_metric(metric, steps, directions, learning.scaling_rate * n / gain)  # (4)
        # Regularize the metric, by equation (5).
        kept = 1 - gain * self._pull * min(FEW / n, 1) ** 2
        levelling = gain * learning.levelling * min(n / _MANY, 1) ** 2
        metric = restrained_metric(*np.linalg.eigh(moved), metric, self.shares, kept, levelling)
        return Parameters(metric, length, bowl)


def _clip(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
