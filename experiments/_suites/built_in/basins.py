"""Smooth random functions with several minima, drawn from Gaussian processes on the unit cube.

A draw is a sum of random Fourier features (Rahimi and Recht, NeurIPS 2007): cosines whose
frequencies follow the kernel's spectral density. Each instance is a new draw, which is shifted and
scaled so that its median over the box is 0 and its best known value -1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from trego._base.types import Array
from trego._records.problem import ProblemSpec
from trego._records.run import ProblemId
from trego._records.suite import usual_gap

from ..listed import ListedSuite
from ..problem import Problem
from ._extremes import Extremes, read_extremes

EXTREMES = Path(__file__).with_name("basins.csv")
_FEATURES = 512
_WEAK_HEIGHT = 0.08  # the weak variables together then have a standard deviation of about 0.02
_SEARCHED_POINTS, _DESCENTS = 2**15, 64


@dataclass(frozen=True)
class Process:
    """A Gaussian process with unit variance.

    Attributes:
        kernel: Matérn 5/2, or the squared exponential.
        length: The geometric mean of the length scales, as a share of the box's width.
        ratio: The longest length scale over the shortest.
        is_rotated: Whether the length scales belong to random directions, and not to the axes.
        others: How many extra variables there are, at random places among those that matter.
        others_are_weak: Whether the extra variables have a slight effect, rather than none.
    """

    variables: int
    kernel: Literal["matern", "gaussian"]
    length: float
    ratio: float = 1.0
    is_rotated: bool = False
    others: int = 0
    others_are_weak: bool = False

    @property
    def dimension(self) -> int:
        return self.variables + self.others

    @property
    def name(self) -> str:
        size, shape = str(self.variables), f"{self.kernel} {self.length:g}"
        if self.others:
            size += f" of {self.dimension} {'weak' if self.others_are_weak else 'idle'}"
        if self.ratio > 1:
            shape += f" {'rotated' if self.is_rotated else 'axes'} {self.ratio:g}"
        return f"{size}, {shape}"


class Sample:
    """One function from a process."""

    def __init__(self, process: Process, seed: tuple[int, ...]) -> None:
        rng = np.random.RandomState(seed)  # numpy promises never to change this one's stream
        n = process.variables
        places = rng.permutation(process.dimension)
        self._active, self._others = places[:n], places[n:]
        lengths = process.length * process.ratio ** rng.permutation(np.linspace(-0.5, 0.5, n))
        frequencies = rng.standard_normal((_FEATURES, n)) / lengths
        if process.kernel == "matern":  # its spectral density is Student's t, with 5 degrees
            frequencies /= np.sqrt(rng.chisquare(5, (_FEATURES, 1)) / 5)
        if process.is_rotated:
            q, r = np.linalg.qr(rng.standard_normal((n, n)))
            frequencies = frequencies @ (q * np.sign(np.diag(r)))
        self._frequencies, self._phases = frequencies, rng.uniform(0, 2 * np.pi, _FEATURES)
        self._weights = rng.standard_normal(_FEATURES) * np.sqrt(2 / _FEATURES)
        # Each weak variable adds a long wave of its own, which is 0 at a random place.
        self._troughs = rng.uniform(0.1, 0.9, process.others)
        self._weak_height = _WEAK_HEIGHT / process.others**0.5 if process.others_are_weak else 0.0

    def __call__(self, x: Array) -> float:
        angles = self._frequencies @ x[self._active] + self._phases
        return float(np.cos(angles) @ self._weights + self._weak_part(x[self._others]))

    def extremes(self) -> tuple[float, float]:
        """Return the least value that a long search finds, and the median over the box.

        The search descends from the best of many Sobol points, each far from the better ones.
        """
        from scipy.optimize import minimize
        from scipy.stats import qmc

        n = len(self._active)
        points = qmc.Sobol(n, scramble=False).random(_SEARCHED_POINTS)
        # In many variables most minima lie on the box's faces, where few Sobol points are.
        candidates = np.vstack([points, np.clip(1.5 * points - 0.25, 0, 1)])
        values = np.concatenate([self._roughly(part) for part in np.split(candidates, 256)])
        starts = _spread_out(candidates[values.argsort()[: 64 * _DESCENTS]])
        options: Any = {"ftol": 1e-15, "gtol": 1e-10}
        least = min(
            minimize(self._with_gradient, x, jac=True, bounds=[(0, 1)] * n, options=options).fun
            for x in starts
        )
        others = np.random.RandomState(0).uniform(size=(len(points), len(self._others)))
        return float(least), float(np.median(values[: len(points)] + self._weak_part(others)))

    def _roughly(self, xs: Array) -> Array:
        """Evaluate the active variables' part in single precision, for much faster cosines."""
        angles = (xs @ self._frequencies.T + self._phases).astype(np.float32)
        return np.asarray(np.cos(angles) @ self._weights.astype(np.float32), float)

    def _weak_part(self, xs: Array) -> Array:
        waves = 1 - np.cos(2 * (xs - self._troughs))
        return np.asarray(self._weak_height * waves.sum(axis=-1))

    def _with_gradient(self, x: Array) -> tuple[float, Array]:
        angles = self._frequencies @ x + self._phases
        slopes = -np.sin(angles) * self._weights
        return float(np.cos(angles) @ self._weights), slopes @ self._frequencies


def _spread_out(points: Array) -> list[Array]:
    """Return the first points that lie well apart, so that one basin does not take every start."""
    kept, reach = list[Array](), 0.08 * np.sqrt(points.shape[1])
    while len(points) and len(kept) < _DESCENTS:
        kept.append(points[0])
        points = points[np.linalg.norm(points - points[0], axis=1) > reach]
    return kept


PROCESSES = (
    Process(2, "matern", 0.18),
    Process(2, "gaussian", 0.12),
    Process(2, "matern", 0.25, 4),
    Process(2, "gaussian", 0.18, 4, is_rotated=True),
    Process(3, "matern", 0.35),
    Process(3, "gaussian", 0.22),
    Process(3, "gaussian", 0.35, 4),
    Process(3, "matern", 0.45, 4, is_rotated=True),
    Process(4, "matern", 0.5),
    Process(4, "gaussian", 0.35),
    Process(4, "matern", 0.65, 8),
    Process(4, "gaussian", 0.4, 3, is_rotated=True),
    Process(5, "matern", 0.7, 3),
    Process(5, "gaussian", 0.5, 3, is_rotated=True),
    Process(6, "gaussian", 0.6, 4),
    Process(6, "matern", 0.9, 3, is_rotated=True),
    Process(8, "matern", 1.1, 6),
    Process(8, "gaussian", 0.75),
    Process(2, "matern", 0.25, others=18),
    Process(4, "gaussian", 0.4, others=16, others_are_weak=True),
    Process(3, "matern", 0.35, others=47),
    Process(3, "gaussian", 0.3, others=47, others_are_weak=True),
    Process(2, "gaussian", 0.2, others=98),
    Process(2, "matern", 0.3, others=98, others_are_weak=True),
)


class Basins(ListedSuite):
    scoring = usual_gap(10, 20, 50)
    usual_instances = range(1, 16)
    instances_are_seeds = False
    may_be_slow = False
    final_share = 1e-3

    def problems(self) -> Sequence[Problem]:
        return _problems()

    def group_of(self, function: int, problem: ProblemSpec) -> str:
        if problem.dimension > 8:
            return f"few of {problem.dimension} variables matter"
        return "2 or 3 variables" if problem.dimension < 4 else "4 to 8 variables"

    def instance_of(self, problem: ProblemId) -> Problem:
        function, instance = problem.function, problem.instance
        sample = sample_of(function, instance)
        least, median = _stored_extremes().get((function, instance)) or sample.extremes()
        return replace(self.problems()[function - 1], args=(sample, least, median))

    def typical_value(self, function: int) -> float:
        return 0.0


SUITE = Basins


def sample_of(function: int, instance: int) -> Sample:
    return Sample(PROCESSES[function - 1], (function, instance))


@cache
def _problems() -> list[Problem]:
    return [Problem(each.name, _scaled, [(0, 1)] * each.dimension, -1.0) for each in PROCESSES]


def _scaled(x: Array, sample: Sample, least: float, median: float) -> float:
    return (sample(x) - median) / (median - least)


@cache
def _stored_extremes() -> Extremes:
    return read_extremes(EXTREMES)
