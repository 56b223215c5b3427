"""What the loop asks of a model, and the paper's GP in that form."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ._gp.acquisition import Acquisition, polish
from ._gp.fit import Fitter
from ._gp.posterior import Posterior, believing, predict
from ._types import Array


class Forecast(Protocol):
    def predict(self, points: Array) -> tuple[Array, Array]:
        """Means and standard deviations."""

    def polish(
        self, acquisition: Acquisition, starts: Array, low: Array, high: Array
    ) -> Array | None:
        """Improve `starts` in place and return their losses; None if there is no quick way."""

    def believing(self, points: Array) -> "Forecast":
        """The forecast if `points` returned what is predicted for them."""


class Model(Protocol):
    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> Forecast: ...

    def state(self) -> dict[str, Any]: ...

    def restore(self, state: dict[str, Any]) -> None: ...


@dataclass(frozen=True)
class GaussianForecast:
    posterior: Posterior

    def predict(self, points: Array) -> tuple[Array, Array]:
        return predict(self.posterior, np.ascontiguousarray(points))

    def polish(self, acquisition: Acquisition, starts: Array, low: Array, high: Array) -> Array:
        return polish(self.posterior, acquisition, starts, low, high)

    def believing(self, points: Array) -> "GaussianForecast":
        return GaussianForecast(believing(self.posterior, points))


class GaussianProcess:
    def __init__(self, dimension: int, restart_every_fit: bool = False) -> None:
        self._fitter = Fitter(dimension, restart_every_fit)
        self.state, self.restore = self._fitter.state, self._fitter.restore

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> GaussianForecast:
        return GaussianForecast(self._fitter.fit(points, values, rng))
