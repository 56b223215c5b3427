"""Maximum likelihood, kept up to date as points arrive."""

import math

import numpy as np

from .._base.types import Array, Matrix, Memory
from .jit import compiled
from .kernel import SQRT5
from .likelihood import Matrices, allocate, extend, factorize, negative_log_likelihood, room_for
from .posterior import Kernel, PosteriorArrays, condition
from .quasi_newton import accept, longest, move, newton_step, shorter

# A fit ends when a quasi-Newton step promises less log likelihood than this, for each length
# scale; their statistical error alone is worth 0.5. Most refits meet it at the last optimum.
_TOLERANCE = 0.05
_MOST_STEPS = 40
_MOST_BACKTRACKS = 3
_LONGEST_STEP = 1.5
_FIRST_CURVATURE = 2.0
# The search restarts from a random point at each of the first _EAGER_FITS * n fits, and then
# whenever the data have grown by the factor _RESTART_GROWTH.
_EAGER_FITS = 3
_RESTART_GROWTH = 1.25


@compiled
def _descend(
    matrices: Matrices, points: Matrix, values: Array, x: Array, hessian: Matrix, box: Matrix
) -> tuple[float, float]:
    """Improve the log length scales x, for which the matrices are given.

    Return -log L, and the nugget if the matrices were rebuilt, or else 0.
    """
    n = len(x)
    low, high = box[0], box[1]
    gradient, step, trial, trial_gradient = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
    value, nugget = negative_log_likelihood(matrices, values, gradient), 0.0
    for _ in range(_MOST_STEPS):
        promise = newton_step(hessian, x, gradient, low, high, step)
        if not promise > _TOLERANCE * n:
            break
        length = min(1.0, _LONGEST_STEP / longest(step))
        trial_value = value
        for _ in range(_MOST_BACKTRACKS):
            move(x, step, length, low, high, trial)
            nugget = factorize(matrices, points, trial)
            trial_value = negative_log_likelihood(matrices, values, trial_gradient)
            if trial_value < value:
                break
            length = shorter(length, promise, trial_value - value)
        if not trial_value < value:  # rounding dominates, so take shorter steps next time
            for i in range(n):
                for j in range(n):
                    hessian[i, j] *= 4.0
            return value, factorize(matrices, points, x)
        accept(hessian, x, gradient, trial, trial_gradient)
        gain, value = value - trial_value, trial_value
        if gain < _TOLERANCE:
            break
    return value, nugget


class Fitter:
    """A fitter that refits one GP again and again, from the last optimum and its curvature."""

    def __init__(self, dimension: int, restart_every_fit: bool = False) -> None:
        self._restart_every_fit = restart_every_fit
        longest_length = math.log(math.sqrt(dimension))
        self._box = np.repeat([[longest_length - math.log(100)], [longest_length]], dimension, 1)
        self.log_lengths: Array = self._box[1] - math.log(4)
        self._identity, self._origin = np.eye(dimension), np.zeros(dimension)
        self._hessian = _FIRST_CURVATURE * self._identity
        self._restarted = 0
        self._fits = 0
        self._drop_points()

    def _drop_points(self) -> None:
        dimension = len(self.log_lengths)
        self._points: Array = np.empty((dimension, 0))
        self._matrices = allocate(dimension, 0)
        self._nugget = 0.0
        self._factorized = 0  # how many points were factorized at once; the rest came one by one

    def fit(self, points: Array, values: Array, rng: np.random.Generator) -> PosteriorArrays:
        """Fit the length scales to `points`, of shape (N, n), and return the posterior.

        The posterior shares memory with the fitter, so it is valid only until the next fit.
        """
        self._take(points.T.copy())
        value = self._descend(values)
        self._fits += 1
        if self._restart_is_due():
            self._restarted = self._fits
            warm, (low, high) = (self.log_lengths, self._hessian), self._box
            self.log_lengths = low + (high - low) * rng.random(len(low))
            self._hessian = _FIRST_CURVATURE * self._identity
            self._factorize()
            if not self._descend(values) < value - _TOLERANCE:
                self.log_lengths, self._hessian = warm
                self._factorize()
        return self._conditioned_on(values)

    def posterior(self, points: Array, values: Array) -> PosteriorArrays:
        """Condition on these data, with the length scales as they stand."""
        if not np.array_equal(points, self._points.T):
            self._take(points.T.copy())
        return self._conditioned_on(values)

    def _conditioned_on(self, values: Array) -> PosteriorArrays:
        kernel = Kernel(self._identity * (SQRT5 * np.exp(-self.log_lengths)), self._origin)
        return condition(kernel, self._matrices.z, self._matrices.inverse_factor, values)

    def state(self) -> Memory:
        return {
            "log_lengths": self.log_lengths.copy(),
            "hessian": self._hessian.copy(),
            "points": self._points,
            "factorized": self._factorized,
            "restarted": self._restarted,
            "fits": self._fits,
        }

    def restore(self, state: Memory) -> None:
        """Rebuild the matrices by the steps that first made them, so that every bit agrees."""
        self.log_lengths, self._hessian = state["log_lengths"], state["hessian"]
        self._restarted, self._fits = state["restarted"], state["fits"]
        self._drop_points()
        if state["factorized"]:
            self._take(state["points"][:, : state["factorized"]].copy())
            self._take(state["points"])

    def _restart_is_due(self) -> bool:
        dimension, count = self._points.shape
        waited = self._fits - self._restarted
        eager = self._restart_every_fit or self._fits < _EAGER_FITS * dimension
        return eager or count >= _RESTART_GROWTH * (count - waited)

    def _take(self, points: Array) -> None:
        known, count = self._points.shape[1], points.shape[1]
        grown = known > 0 and points[:, :known].tobytes() == self._points.tobytes()
        self._points = points
        if room_for(count) != room_for(known):
            old, self._matrices = self._matrices, allocate(len(points), count)
            if grown:
                self._matrices.z[:, :known] = old.z[:, :known]
                for new_matrix, old_matrix in zip(self._matrices[1:], old[1:], strict=True):
                    new_matrix[:known, :known] = old_matrix[:known, :known]
        if not (grown and extend(self._matrices, points, self.log_lengths, self._nugget, known)):
            self._factorize()

    def _factorize(self) -> None:
        self._nugget = factorize(self._matrices, self._points, self.log_lengths)
        self._factorized = self._points.shape[1]

    def _descend(self, values: Array) -> float:
        value, nugget = _descend(
            self._matrices, self._points, values, self.log_lengths, self._hessian, self._box
        )
        if nugget:
            self._nugget, self._factorized = nugget, self._points.shape[1]
        return value
