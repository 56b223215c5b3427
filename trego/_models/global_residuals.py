"""The paper's GP for all the residuals at once, and how plausible it finds a perfect fit."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .._base.types import Array, Indices, Memory
from .._gp.correlations import correlations
from .._gp.kernel import SQRT5
from .._gp.likelihood import allocate, factorize
from .model import WithoutGradients

_LENGTHS = math.log(0.02), math.log(5.0)
_LONGEST_STEP, _PULL = 0.5, 0.05  # of the log length scales, the latter towards their mean
_SKETCH = 256
_WILD = 3.0  # longer vectors than this many medians are shortened
_LEAST_VARIANCE, _JITTER = 1e-10, 1e-6


@dataclass(frozen=True, kw_only=True)
class Implausibility(WithoutGradients):
    """log(|mean|^2 / variance), which is least where residuals of 0 would surprise least.

    That is the criterion of Gutmann (2001) and Jones (2001), for a vector and with the target 0.
    """

    scales: Array
    points: Array
    inverse_factor: Array
    trend: Array
    whitened: Array  # the rows less their trend, times the inverse factor

    def predict(self, points: Array) -> tuple[Array, Array]:
        squares, variances, _ = self._moments(points)
        return np.log(squares / variances), np.zeros(len(points))

    def believing(self, points: Array) -> "Implausibility":
        from scipy.linalg.lapack import dpstrf, dtrtri

        halves = self._halves(points)
        rest = self._correlations(points, points) - halves @ halves.T
        rest[0, 0] = max(rest[0, 0], _JITTER)  # so that one point at least is kept
        # Pivoting leaves out the points that the others already settle, as crowded failures are.
        factor, pivots, count, _ = dpstrf(rest, tol=_JITTER, lower=True)
        kept, root = pivots[:count] - 1, dtrtri(np.tril(factor[:count, :count]), lower=True)[0]
        border = np.hstack([-root @ halves[kept] @ self.inverse_factor, root])
        above = np.hstack([self.inverse_factor, np.zeros((len(self.points), count))])
        return replace(
            self,
            points=np.vstack([self.points, points[kept]]),
            inverse_factor=np.vstack([above, border]),
            whitened=np.vstack([self.whitened, np.zeros((count, len(self.trend)))]),
        )

    def best_of(self, candidates: Array, count: int) -> Array:
        """Choose some candidates in turn, each as if the earlier ones had met their predictions."""
        squares, variances, halves = self._moments(candidates)
        chosen = [int((squares / variances).argmin())]
        while len(chosen) < count:
            last = chosen[-1]
            prior = self._correlations(candidates[last : last + 1], candidates)[0]
            new = (prior - halves @ halves[last]) / math.sqrt(variances[last] + _JITTER)
            variances = np.maximum(variances - new * new, _LEAST_VARIANCE)
            halves = np.column_stack([halves, new])
            chosen.append(int((squares / variances).argmin()))
        return candidates[chosen]

    def _moments(self, points: Array) -> tuple[Array, Array, Array]:
        """Return the squared means, the variances, and the whitened covariances with the sample."""
        halves = self._halves(points)
        means = self.trend + halves @ self.whitened
        variances = np.maximum(1 - np.einsum("ij,ij->i", halves, halves), _LEAST_VARIANCE)
        return np.einsum("ij,ij->i", means, means) + 1e-300, variances, halves

    def _halves(self, points: Array) -> Array:
        return self._correlations(points, self.points) @ self.inverse_factor.T

    def _correlations(self, a: Array, b: Array) -> Array:
        return correlations(a * self.scales, np.ascontiguousarray((b * self.scales).T))


class GlobalResiduals:
    """Each fit takes one step up the likelihood of the length scales, for the next to use."""

    def __init__(self, dimension: int) -> None:
        self._log_lengths = np.full(dimension, math.log(0.5 * math.sqrt(dimension)))

    def state(self) -> Memory:
        return {"log_lengths": self._log_lengths}

    def restore(self, state: Memory) -> None:
        self._log_lengths = state["log_lengths"]

    def fit(self, points: Array, rows: Array) -> Implausibility:
        (count, n), logs = points.shape, self._log_lengths
        sizes = np.linalg.norm(rows, axis=1) + 1e-300
        rows = rows / np.maximum(sizes, _WILD * np.median(sizes))[:, None]
        matrices = allocate(n, count)
        factorize(matrices, points.T.copy(), logs)
        z, factor = matrices.z[:, :count], matrices.inverse_factor[:count, :count]
        ones, whitened = factor.sum(axis=1), factor @ rows
        trend = ones @ whitened / (ones @ ones)
        whitened -= ones[:, None] * trend
        weights = factor.T @ whitened
        variance = np.vdot(whitened, whitened) / count + 1e-300
        surprise = matrices.inverse[:count, :count] - weights @ weights.T / variance
        surprise = np.tril(surprise, -1) * matrices.slopes[:count, :count]
        surprise += surprise.T
        gradient = (z * z) @ surprise.sum(axis=1) - np.einsum("ij,ij->i", z @ surprise, z)
        step = np.clip(gradient * math.sqrt(n) / count, -_LONGEST_STEP, _LONGEST_STEP)
        self._log_lengths = np.clip(logs - step - _PULL * (logs - logs.mean()), *_LENGTHS)
        return Implausibility(
            scales=SQRT5 * np.exp(-logs),
            points=points,
            inverse_factor=factor,
            trend=trend,
            whitened=whitened,
        )


def sketched(residuals: Array) -> Array:
    """Return a short vector whose inner products are about the same (Charikar et al., 2002)."""
    if len(residuals) <= _SKETCH:
        return residuals
    places, signs = _folding(len(residuals))
    return np.asarray(np.bincount(places, signs * residuals), float)


@cache
def _folding(count: int) -> tuple[Indices, Array]:
    return np.arange(count) % _SKETCH, np.random.default_rng(0).choice([-1.0, 1.0], count)
