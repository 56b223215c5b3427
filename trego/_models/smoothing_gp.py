"""The metric GP for a rugged function: it takes the ripples for noise, and follows the trend."""

import numpy as np

from .._base.types import Array, Memory
from .metric_gp import Learning, MetricProcess
from .noise_levels import likelier, precisions_of, shapes_of
from .paper_gp import GaussianPosterior
from .warping import bent, without_tail

_FIRST_NOISE = (1e-3, 1e-3)
_LEAST_NOISE, _MOST_NOISE = 1e-8, 1.0


class SmoothingProcess:
    """A metric GP with noise. What a fit learns takes effect at the next `advance`."""

    def __init__(self, dimension: int, learning: Learning, multiple: float, is_lazy: bool) -> None:
        self._process = MetricProcess(
            dimension, learning, multiple=multiple, length=1.0, pull=0.02, is_lazy=is_lazy
        )
        self.stride = self._process.stride
        self._noise = self._next_noise = np.array(_FIRST_NOISE)
        self._warps = learning.warps

    @property
    def metric(self) -> Array:
        return self._process.metric

    def advance(self) -> None:
        self._process.advance()
        self._noise = self._next_noise

    def state(self) -> Memory:
        return self._process.state() | {"noise": self._noise, "next_noise": self._next_noise}

    def restore(self, state: Memory) -> None:
        self._process.restore(state)
        self._noise = state.get("noise", np.array(_FIRST_NOISE))  # older checkpoints lack these
        self._next_noise = state.get("next_noise", self._noise)

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> GaussianPosterior:
        """Fit values that lie on [0, 1], at points of which the first is the origin."""
        if self._warps:
            values = without_tail(values)
        shapes = shapes_of(values, values)
        sample = self._process.factorize(points, self._noise @ shapes)
        if self._warps:
            values = bent(values, sample.matrices.inverse_factor)
        posterior = self._process.learn(sample, values)
        levels = likelier(self._noise, shapes, posterior.arrays, precisions_of(posterior.arrays))
        self._next_noise = np.minimum(np.maximum(levels, _LEAST_NOISE), _MOST_NOISE)
        return posterior
