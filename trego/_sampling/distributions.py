"""Optuna's distributions as variables of ours.

Values are in Optuna's internal form: floats, with a choice given by its place in the list.
"""

import math
from collections.abc import Iterator
from typing import Any

from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution

from .._problem.codings import coding_of
from .._problem.kinds import LARGEST_WHOLE, Categorical, Integer, Kind, Real

Distribution = Any

_REAL_MOVE = 1e-3  # of the range


def kind_of(distribution: Distribution) -> Kind:
    if isinstance(distribution, CategoricalDistribution):
        return Categorical(range(len(distribution.choices)))
    if (
        isinstance(distribution, IntDistribution)
        and max(-distribution.low, distribution.high) > LARGEST_WHOLE
    ):
        return Real(distribution.low, distribution.high, log=distribution.log)
    kind: Any = Integer if isinstance(distribution, IntDistribution) else Real
    found: Kind = kind(
        distribution.low, distribution.high, log=distribution.log, step=distribution.step
    )
    return found


def is_real(distribution: Distribution) -> bool:
    return isinstance(distribution, FloatDistribution) and distribution.step is None


def are_alike(one: Distribution, other: Distribution) -> bool:
    """Return whether a value means the same in both distributions. Their ranges may differ."""
    if isinstance(one, CategoricalDistribution) or type(one) is not type(other):
        return bool(one == other)
    return bool(one.log == other.log)


def covering(one: Distribution, other: Distribution) -> Distribution:
    """Return the least distribution that holds both, for a parameter whose range has changed."""
    if one == other or not are_alike(one, other):
        return one
    low, high = min(one.low, other.low), max(one.high, other.high)
    offset = (one.low - other.low) / (one.step or 1)
    step = one.step if one.step == other.step and math.isclose(offset, round(offset)) else None
    if isinstance(one, IntDistribution):
        return IntDistribution(low, high, log=one.log, step=step or 1)
    return FloatDistribution(low, high, log=one.log, step=step)


def internal(distribution: Distribution, value: Any) -> float | None:
    """Return a trial's value in the distribution's form, or None if it has no such form.

    A number may lie outside the range.
    """
    if isinstance(value, str) and not isinstance(distribution, CategoricalDistribution):
        return None
    try:
        return float(distribution.to_internal_repr(value))
    except (TypeError, ValueError):
        return None


def nearest(distribution: Distribution, value: float) -> float:
    """Return the nearest value that the distribution holds."""
    if isinstance(distribution, CategoricalDistribution):
        return float(min(max(round(value), 0), len(distribution.choices) - 1))
    coding = coding_of(kind_of(distribution))
    low, high = coding.bounds
    code = min(max((value - coding.offset) / coding.scale, low), high)
    return float(
        coding.value(float(min(round(code), math.floor(high)) if coding.is_whole else code))
    )


def holds(distribution: Distribution, value: float) -> bool:
    return nearest(distribution, value) == value


def values_around(distribution: Distribution, value: float) -> Iterator[float]:
    """Yield the distribution's values, from the nearest one outwards.

    For a real variable they are a sample, which begins with a small move.
    """
    yield (start := nearest(distribution, value))
    coding = coding_of(kind_of(distribution))
    low, high = coding.bounds
    if not coding.is_whole:
        for count in range(1, round(1 / _REAL_MOVE) if low < high else 0):
            yield nearest(distribution, start + count * _REAL_MOVE * (high - low))
            yield nearest(distribution, start - count * _REAL_MOVE * (high - low))
        return
    code = round((start - coding.offset) / coding.scale)
    for distance in range(1, int(high - low) + 1):
        for other in (code + distance, code - distance):
            if low <= other <= high:
                yield float(coding.value(float(other)))


def quantile(distribution: Distribution, share: float) -> float:
    """Return the value at this share of the range, on the distribution's own scale."""
    if isinstance(distribution, CategoricalDistribution):
        return float(int(share * len(distribution.choices)))
    margin = (distribution.step or 0) / 2  # so that the ends of a grid are as likely as the rest
    low, high = distribution.low - margin, distribution.high + margin
    value = low * (high / low) ** share if distribution.log else low + share * (high - low)
    return nearest(distribution, value)


def external(distribution: Distribution, value: float) -> Any:
    """Return the value in the form that a trial gets. Rounding must not take it past a bound."""
    found = distribution.to_external_repr(value)
    if isinstance(distribution, CategoricalDistribution):
        return found
    return min(max(found, distribution.low), distribution.high)
