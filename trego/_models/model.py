"""What a planner asks of a surrogate model."""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from .._base.types import Array, Memory
from .._gp.acquisition import Acquisition, losses

_DIFFERENCE_STEP = 1e-6


class Posterior(Protocol):
    def predict(self, points: Array) -> tuple[Array, Array]:
        """Return the means and the standard deviations at the points."""

    def polish(
        self, acquisition: Acquisition, starts: Array, low: Array, high: Array
    ) -> Array | None:
        """Improve `starts` in place and return their losses, or None if there is no quick way."""

    def loss_with_gradient(self, acquisition: Acquisition, point: Array) -> tuple[float, Array]: ...

    def believing(self, points: Array) -> "Posterior":
        """Return the posterior as if `points` had returned their predictions (kriging believer)."""


class Model(Protocol):
    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> Posterior: ...

    def state(self) -> Memory: ...

    def restore(self, state: Memory) -> None: ...


class Stateless:
    """A base for a model that carries nothing from one fit to the next."""

    def state(self) -> Memory:
        return {}

    def restore(self, state: Memory) -> None:
        pass


class WithoutGradients(ABC):
    """A base for a posterior that leaves its polishing to finite differences."""

    @abstractmethod
    def predict(self, points: Array) -> tuple[Array, Array]: ...

    def loss_with_gradient(self, acquisition: Acquisition, point: Array) -> tuple[float, Array]:
        steps = _DIFFERENCE_STEP * np.eye(len(point))
        found = losses(acquisition, *self.predict(np.vstack([point, point + steps, point - steps])))
        return float(found[0]), np.subtract(*np.split(found[1:], 2)) / (2 * _DIFFERENCE_STEP)

    def polish(self, acquisition: Acquisition, starts: Array, low: Array, high: Array) -> None:
        return None
