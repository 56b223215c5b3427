"""The model of one of several objectives: a metric GP of its likeliest warp."""

from typing import NamedTuple

import numpy as np

from .._base.types import Array, Memory
from .metric_gp import Learning, MetricProcess
from .model import Model, Posterior
from .noise_levels import likelier, precisions_of
from .warping import knee_of

# Box and Cox's power, and the height at which it sets in, where the front's extent is 1.
_POWERS, _KNEES = np.transpose(
    [(1, 1), (0, 0.1), (0, 1), (0, 10), (0.5, 0.03), (0.5, 1), (2, 0.03), (2, 1)]
)
_WARP_PENALTY = 2.0  # in -2 log L
_FIRST_NOISE, _NOISE_RANGE = 1e-3, (1e-10, 1e2)  # relative to the Matern term's variance
_LEAST_NOISY_LENGTH = 1.0  # with a shorter one, noise would pass for detail


class Warp(NamedTuple):
    """A rising map: Box and Cox's above the floor, and a straight line below it."""

    floor: float
    power: float
    knee: float
    unit: float = 1.0

    def of(self, values: Array) -> Array:
        heights = (values - self.floor) / self.knee
        logs = np.log1p(np.maximum(heights, 0))
        bent = np.expm1(self.power * logs) / self.power if self.power else logs
        return np.asarray((bent + np.minimum(heights, 0)) / self.unit)

    def back(self, warped: Array) -> Array:
        bent = np.maximum(warped * self.unit, 0)
        logs = np.log1p(self.power * bent) / self.power if self.power else np.minimum(bent, 300)
        return np.asarray(
            self.floor + self.knee * (np.expm1(logs) + np.minimum(warped * self.unit, 0))
        )

    def scaled_to(self, values: Array) -> "Warp":
        return self._replace(unit=float(self.of(values.max(keepdims=True))[0]) or 1.0)


class Warped(NamedTuple):
    posterior: Posterior  # of the warped values
    warp: Warp

    def means(self, points: Array) -> Array:
        return self.warp.back(self.posterior.predict(points)[0])


class ObjectiveGp:
    """Each fit takes a step up the likelihood, which the next one adopts."""

    def __init__(self, dimension: int) -> None:
        self._process = MetricProcess(
            dimension, Learning(has_quadratic=True), multiple=1.5, length=2.0, pull=0.03
        )
        self._noise = _FIRST_NOISE

    def state(self) -> Memory:
        return self._process.state() | {"noise": self._noise}

    def restore(self, state: Memory) -> None:
        self._process.restore(state)
        self._noise = state["noise"]

    def fit(self, points: Array, values: Array, *, is_noisy: bool) -> Warped:
        self._process.advance()
        if is_noisy:
            self._process = self._process.stretched(1.0, _LEAST_NOISY_LENGTH)
        sample = self._process.factorize(points, np.full(len(points), self._noise * is_noisy))
        warp = _likeliest_warp(values, sample.matrices.inverse_factor).scaled_to(values)
        posterior = self._process.learn(sample, warp.of(values))
        if is_noisy:
            arrays, even = posterior.arrays, np.ones((1, len(points)))
            noise = likelier(np.array([self._noise]), even, arrays, precisions_of(arrays))
            self._noise = float(np.clip(noise[0], *_NOISE_RANGE))
        return Warped(posterior, warp)


def fitted_by(model: Model, points: Array, values: Array, rng: np.random.Generator) -> Warped:
    """Fit another model in place of that GP. Only a heavy tail is then warped."""
    floor = float(values.min())
    knee = knee_of(float(np.median(values)) - floor, float(values.max()) - floor)
    warp = (Warp(floor, 0.0, knee) if knee else Warp(floor, 1.0, 1.0)).scaled_to(values)
    return Warped(model.fit(points, warp.of(values), rng), warp)


def _likeliest_warp(values: Array, inverse_factor: Array) -> Warp:
    floor = min(float(values.min()), 0.0)
    logs = np.log1p((values - floor)[:, None] / _KNEES)
    bent = np.where(_POWERS > 0, np.expm1(_POWERS * logs) / np.maximum(_POWERS, 0.1), logs)
    ones, halves = inverse_factor.sum(axis=1), inverse_factor @ (_KNEES * bent)
    halves -= np.outer(ones, ones @ halves / (ones @ ones))
    deviances = len(values) * np.log((halves**2).sum(axis=0) + 1e-300)
    deviances += _WARP_PENALTY * (_POWERS != 1) - 2 * (_POWERS - 1) * logs.sum(axis=0)
    best = int(deviances.argmin())
    return Warp(floor, float(_POWERS[best]), float(_KNEES[best]))
