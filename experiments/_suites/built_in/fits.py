"""Fits of models from the sciences to measurements, each posed on the unit cube.

An instance draws true parameters and noisy measurements. With NIST's real data it moves the box.
The residuals are scaled so that the least sum of squares known is 1.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from trego._base.types import Array
from trego._records.problem import ProblemSpec
from trego._records.run import ProblemId
from trego._records.suite import Scoring, shares

from ..listed import ListedSuite
from ..problem import Problem
from ._extremes import Extremes, read_extremes
from ._fit_models import ONE_BASIN, SEVERAL_BASINS, nist_data

MODELS = (*ONE_BASIN, *SEVERAL_BASINS)
EXTREMES = Path(__file__).with_name("fits.csv")
_INNER = 0.1, 0.9  # of each range: where the true parameters lie
_MOST_SHIFT = 0.3  # of each range, for NIST's data
_SEARCHED_POINTS, _DESCENTS = 256, 4


class Fit:
    """One instance of a model."""

    def __init__(self, function: int, instance: int) -> None:
        rng = np.random.RandomState((function, instance))  # whose stream never changes
        self._model = model = MODELS[function - 1]
        self._is_log = np.array([each.log for each in model.ranges])
        self._low, high = self._scaled(np.array([(own.low, own.high) for own in model.ranges]).T)
        self._widths = high - self._low
        if model.certified:
            shifts = rng.uniform(-_MOST_SHIFT, _MOST_SHIFT, len(high))
            offsets = self._scaled(np.array(model.certified)) - self._low
            self.truth = np.clip(offsets / self._widths + shifts, *_INNER)
            self._low = self._low + offsets - self.truth * self._widths
            self._measured = nist_data(model.name)[1]
        else:
            self.truth = rng.uniform(*_INNER, len(high))
            exact = model.predict(*self.parameters(self.truth))
            self._measured = exact + model.noise * exact.std() * rng.standard_normal(len(exact))

    def parameters(self, x: Array) -> list[float]:
        scaled = self._low + x * self._widths
        return [*np.where(self._is_log, np.exp(scaled * self._is_log), scaled).tolist()]

    def __call__(self, x: Array) -> Array:
        with np.errstate(all="ignore"):  # a rational model has poles
            return np.asarray(self._model.predict(*self.parameters(x)) - self._measured)

    def extremes(self) -> tuple[float, float]:
        """Return the least sum of squares that descents find, and the median over the box."""
        from scipy.optimize import least_squares
        from scipy.stats import qmc

        points = qmc.Sobol(len(self.truth), scramble=False).random(_SEARCHED_POINTS)
        sums = np.array([np.sum(self(x) ** 2) for x in points])
        starts = (self.truth, *points[sums.argsort()[:_DESCENTS]])
        ends = (least_squares(self, x, bounds=(0, 1), ftol=1e-4, max_nfev=25) for x in starts)
        best = min(ends, key=lambda end: end.cost).x
        least = 2 * least_squares(self, best, "3-point", (0, 1), ftol=1e-13, gtol=None).cost
        return least, float(np.median(sums))

    def _scaled(self, parameters: Array) -> Array:
        return np.where(self._is_log, np.log(np.where(self._is_log, parameters, 1)), parameters)


class Fits(ListedSuite):
    scoring = Scoring(
        method="S(b) is the share of ten targets reached within b times n evaluations. They leave "
        "from 10^-0.5 to 1e-5 of the usual gap, which is that between the median sum of squares in "
        "the box and the least one known.",
        kinds={"ten": shares("ten targets", "share of the ten targets", np.logspace(-0.5, -5, 10))},
        shown_kinds=("ten",),
        group_kind="ten",
        ranking_kind="ten",
        scores={f"S({budget})": ("ten", budget) for budget in (5, 10, 20, 50)},
        last_scores={"S": "ten"},
        areas={"area": "ten"},
        usual_targets=(0.1, 0.01, 0.001, 1e-5),
    )
    usual_instances = range(1, 11)
    instances_are_seeds = False
    may_be_slow = False
    final_share = 1e-5
    source = (
        "for seven of the problems, NIST's Statistical Reference Datasets (nonlinear regression)"
    )

    def problems(self) -> Sequence[Problem]:
        return _problems()

    def group_of(self, function: int, problem: ProblemSpec) -> str:
        return "one basin" if function <= len(ONE_BASIN) else "several basins"

    def instance_of(self, problem: ProblemId) -> Problem:
        fit = Fit(problem.function, problem.instance)
        least, _ = stored_extremes().get((problem.function, problem.instance)) or fit.extremes()
        return replace(self.problems()[problem.function - 1], args=(fit, least**-0.5))

    def typical_value(self, function: int) -> float:
        own = (stored_extremes()[function, instance] for instance in self.usual_instances)
        return float(np.median([median / least for least, median in own]))


SUITE = Fits


@cache
def _problems() -> list[Problem]:
    cubes = ([(0, 1)] * len(model.ranges) for model in MODELS)
    pairs = zip(MODELS, cubes, strict=True)
    return [Problem(model.name, _scaled, cube, 1.0, residuals=True) for model, cube in pairs]


def _scaled(x: Array, fit: Fit, factor: float) -> Array:
    return factor * fit(x)


@cache
def stored_extremes() -> Extremes:
    return read_extremes(EXTREMES)
