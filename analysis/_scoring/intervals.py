"""Estimates and their 95% intervals, by a bootstrap that is widened where data are scarce.

A bootstrap knows only the outcomes that it has seen. Three corrections make up for that:

- With few degrees of freedom, the interval grows by the ratio of Student's t quantile to the
  normal quantile.
- With few runs, or few that differ from the rest, the interval also allows for an outcome that none
  of N runs has shown. That outcome may have a probability of up to 1 - 0.025^(1/N) (Clopper and
  Pearson, 1934), and may be the best or the worst possible score.
- An interval over instances reaches at least as far as one or two runs could move the estimate. A
  rare run solves a function that the others cannot, and leaves no trace in a sample that lacks it.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from trego._base.types import Array

from .._data.solver import Dim

_DRAWS = 2000
_TAIL = 0.025
NORMAL_QUANTILE = 1.96
_ENOUGH_FREEDOM, _ENOUGH_RUNS, _ENOUGH_THAT_DIFFER = 20, 20, 8
_RARE_JUMP = 1.5  # the number of rare runs that an interval over instances allows for
_ROUNDING = 1e-12


class Sample(NamedTuple):
    """One solver's scores on one function, and their weight in an estimate."""

    dim: Dim
    function: int
    instances: tuple[int, ...]
    scores: Array  # in [0, 1], with a row for each instance; a curve has a column for each point
    weight: float
    origin: object  # equal for samples that are scored alike from the very same runs

    def times(self, factor: float) -> "Sample":
        return self._replace(weight=factor * self.weight)


@dataclass(frozen=True)
class Estimate:
    value: float
    draws: Array  # NaN where a function has a single instance, which says nothing of the spread
    samples: tuple[Sample, ...] = ()

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Estimate":
        value, draws = _bootstrap(samples)
        return cls(float(value), draws, tuple(samples))

    @classmethod
    def normal(cls, value: float, deviation: float, seed: Sequence[int]) -> "Estimate":
        """Return a normally distributed estimate, for a published value with no runs behind it.

        Its noise is independent of that of any other estimate.
        """
        return cls(value, np.random.default_rng(seed).normal(value, deviation, _DRAWS))

    def __sub__(self, other: "Estimate") -> "Estimate":
        samples = (*self.samples, *(sample.times(-1) for sample in other.samples))
        return Estimate(self.value - other.value, self.draws - other.draws, samples)

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval over instances. It generalizes to new instances of these functions."""
        low, high = _percentiles(self.draws)
        if self.samples and not math.isnan(low) and not self._cancels():
            low, high = widened(self.value, low, high, self.samples)
        return float(low), float(high)

    @property
    def interval_over_functions(self) -> tuple[float, float]:
        """The 95% interval over functions. It generalizes to other functions like these.

        Both ends are NaN if there is only one function.
        """
        parts: dict[int, float] = defaultdict(float)
        for sample in self.samples:
            parts[sample.function] += sample.weight * float(sample.scores.mean())
        if len(parts) < 2:
            return math.nan, math.nan
        values = len(parts) * np.array(list(parts.values()))
        low, high = _percentiles(_resampled(values, 0, 0, tuple(parts)))
        if not self._cancels():
            low, high = _widened(self.value, (low, high), [values], len(parts), _room(self.samples))
        return float(low), float(high)

    def _cancels(self) -> bool:
        """Return whether the estimate compares runs with their own copies, and so is exactly 0."""
        weights: dict[tuple[tuple[int, ...], int, object], float] = defaultdict(float)
        for sample in self.samples:
            weights[sample.instances, sample.function, sample.origin] += sample.weight
        runs = sum(len(instances) for instances, *_ in weights)
        return runs >= _ENOUGH_RUNS and all(abs(w) < _ROUNDING for w in weights.values())


def estimate_columns(samples: Sequence[Sample]) -> Array:
    """Estimate several scores at once, from samples with a column for each.

    The result has a row for each score: its value, and the ends of its interval over instances.
    """
    values, draws = _bootstrap(samples)
    if np.isnan(draws[0, 0]):
        return np.column_stack([values, draws[0], draws[0]])
    return np.column_stack([values, *widened(values, *_percentiles(draws), samples)])


def weighted_sum(estimates: Sequence[Estimate], weights: Array) -> Estimate:
    pairs = zip(estimates, weights.tolist(), strict=True)
    return Estimate(
        float(weights @ [each.value for each in estimates]),
        weights @ np.array([each.draws for each in estimates]),
        tuple(sample.times(weight) for each, weight in pairs for sample in each.samples),
    )


def mean_of(estimates: Sequence[Estimate]) -> Estimate:
    return weighted_sum(estimates, np.full(len(estimates), 1 / len(estimates)))


def widened(value: Any, low: Any, high: Any, samples: Sequence[Sample]) -> tuple[Any, Any]:
    """Widen an interval over instances, or a curve's band, for outcomes that the runs may lack.

    The module's docstring describes the three corrections.
    """
    strata: dict[object, Any] = defaultdict(float)  # paired samples form one stratum
    sizes: dict[object, float] = defaultdict(float)
    for sample in samples:
        strata[sample[:3]] += sample.weight * sample.scores
        sizes[sample[:3]] += abs(sample.weight)
    runs = sum(sizes.values()) ** 2 / sum(sizes[key] ** 2 / len(strata[key]) for key in strata)
    is_thin = runs < _ENOUGH_RUNS - _ROUNDING
    room = _room(samples)
    low, high = _widened(value, (low, high), list(strata.values()), runs, room, is_thin)
    jump = _RARE_JUMP / runs * sum(max(sample.weight, 0) for sample in samples)
    below, above = (np.minimum(jump, most) for most in room)
    return np.minimum(low, value - below), np.maximum(high, value + above)


def _widened(
    value: Any,
    interval: tuple[Any, Any],
    strata: Sequence[Array],
    count: float,
    room: tuple[Any, Any],
    is_thin: bool = False,
) -> tuple[Any, Any]:
    variance = spread = differing = np.zeros(np.shape(value))
    for stratum in strata:
        ordered, size = np.sort(stratum, axis=0), len(stratum)
        own = ((ordered - ordered.sum(axis=0) / size) ** 2).sum(axis=0) / (size * (size - 1))
        variance, spread = variance + own, spread + own**2 / (size - 1)
        differing = differing + (np.abs(ordered - ordered[size // 2]) > _ROUNDING).sum(axis=0)
    satterthwaite = variance**2 / np.maximum(spread, 1e-300)
    freedom = np.maximum(np.minimum(satterthwaite, 2 * differing), 1)
    growth = np.where(freedom < _ENOUGH_FREEDOM, stdtrit(freedom, 1 - _TAIL) / NORMAL_QUANTILE, 1)
    unseen = (1 - _TAIL ** (1 / count)) * (is_thin | (differing < _ENOUGH_THAT_DIFFER))
    below, above = (
        np.minimum(np.maximum(growth * reach, unseen * most), most)
        for reach, most in zip((value - interval[0], interval[1] - value), room, strict=True)
    )
    return value - below, value + above


def _room(samples: Sequence[Sample]) -> tuple[Any, Any]:
    """Return how far the estimate could fall and rise, with every score at 0 or 1."""
    below: Any = 0.0
    for sample in samples:
        mean = sample.scores.sum(axis=0) / len(sample.scores)
        below += abs(sample.weight) * (mean if sample.weight > 0 else 1 - mean)
    return below, np.maximum(sum(abs(sample.weight) for sample in samples) - below, 0)


def _bootstrap(samples: Sequence[Sample]) -> tuple[Any, Array]:
    value, draws = 0.0, np.zeros((_DRAWS, *samples[0].scores.shape[1:]))
    for sample in samples:
        shares = sample.scores * sample.weight
        value += shares.mean(axis=0)
        draws += _resampled(shares, sample.dim, sample.function, sample.instances)
    return value, draws


def _percentiles(draws: Array) -> tuple[Any, Any]:
    low, high = np.percentile(draws, [100 * _TAIL, 100 * (1 - _TAIL)], axis=0)
    return low, high


def _resampled(values: Array, dim: Dim, function: int, instances: tuple[int, ...]) -> Any:
    """Return the bootstrap's draws of the mean of `values`, which has a row for each instance.

    The draws depend only on the problems, so solvers that ran the same problems are paired. Each
    takes one instance fewer than there are, which makes the bootstrap's variance unbiased.
    """
    if len(instances) == 1:
        return math.nan
    seed = dim if isinstance(dim, int) else 1, function, *map(abs, instances)
    return _counts(seed, len(instances)) / (len(instances) - 1) @ values


@cache
def _counts(seed: tuple[int, ...], count: int) -> Any:
    counts = np.random.default_rng(seed).multinomial(count - 1, np.full(count, 1 / count), _DRAWS)
    return counts.astype(np.min_scalar_type(counts.max()))  # thousands of these may be kept
