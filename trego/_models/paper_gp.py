"""The paper's GP (section 5.2): a constant trend and an anisotropic Matern 5/2 kernel."""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array
from .._gp.acquisition import Acquisition, loss_with_gradient, polish
from .._gp.fit import Fitter
from .._gp.posterior import PosteriorArrays, believing, predict


@dataclass(frozen=True)
class GaussianPosterior:
    arrays: PosteriorArrays
    centre: int = 0  # the place in the sample from which an acquisition's reach is measured

    def predict(self, points: Array) -> tuple[Array, Array]:
        return predict(self.arrays, np.ascontiguousarray(points))

    def polish(self, acquisition: Acquisition, starts: Array, low: Array, high: Array) -> Array:
        return polish(self.arrays, acquisition, starts, low, high, self.centre)

    def loss_with_gradient(self, acquisition: Acquisition, point: Array) -> tuple[float, Array]:
        gradient = np.empty(len(point))
        work = np.empty((8, max(len(self.arrays.weights), len(point))))
        work[7, : len(point)] = self.arrays.z[:, self.centre]
        return loss_with_gradient(self.arrays, acquisition, point, gradient, work), gradient

    def believing(self, points: Array) -> "GaussianPosterior":
        return GaussianPosterior(believing(self.arrays, points), self.centre)


class GaussianProcess:
    def __init__(self, dimension: int, restart_every_fit: bool = False) -> None:
        self._fitter = Fitter(dimension, restart_every_fit)
        self.state, self.restore = self._fitter.state, self._fitter.restore

    @property
    def log_lengths(self) -> Array:
        return self._fitter.log_lengths

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> GaussianPosterior:
        return GaussianPosterior(self._fitter.fit(points, values, rng))

    def conditioned(self, points: Array, values: Array) -> GaussianPosterior:
        """Return the posterior for these data, without fitting the length scales again."""
        return GaussianPosterior(self._fitter.posterior(points, values))
