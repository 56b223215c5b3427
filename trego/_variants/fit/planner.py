"""The local steps for residuals: Gauss-Newton steps, and probes that mend their model."""

import math
from dataclasses import dataclass

import numpy as np

from ..._base.types import Array, Memory
from ..._gp.acquisition import MEAN
from ..._gp.gauss_newton import hidden_gain
from ..._gp.power_series import SeriesFit
from ..._gp.shapes import axes_of
from ..._models.local_residuals import Shape, SumOfSquares, in_few_columns
from ..._models.model import WithoutGradients
from ..._problem.geometry import box_around, clip, squared_distances
from ..._search.plan import Plan, StepData
from ..._settings import Settings
from ..planner import Planner
from ..plus.constants import CANDIDATES
from ..plus.design import AxisDesigner
from .global_steps import GlobalSteps, is_restricted
from .sample import sample_near
from .tolerance import tolerance

_PROBE = 0.25  # times sigma
_HOPE = 2.0  # a basin is left if this many times the promised gain would not reach the best value


class ForwardDesigner(AxisDesigner):
    """With residuals, any step that gives a value shows their slopes along its axis."""

    turns_after_loss = False


@dataclass(frozen=True)
class _Nearness(WithoutGradients):
    """A loss under which a step takes the allowed point nearest to one of those wanted."""

    wanted: Array

    def predict(self, points: Array) -> tuple[Array, Array]:
        return squared_distances(points, self.wanted).min(axis=1), np.zeros(len(points))

    def believing(self, points: Array) -> "_Nearness":
        return self


class FitPlanner(Planner):
    def __init__(self, settings: Settings, dimension: int) -> None:
        super().__init__(settings, None)
        self._global, self._shape = GlobalSteps(dimension), Shape.first(dimension)
        self._learnt_at = 0  # the number of evaluations when the shape last changed

    def state(self) -> Memory:
        return self._global.state() | self._shape._asdict() | {"learnt_at": self._learnt_at}

    def restore(self, state: Memory) -> None:
        self._global.restore(state)
        self._shape, self._learnt_at = Shape.stored(state), state["learnt_at"]

    def plan_global(self, data: StepData, rng: np.random.Generator) -> Plan:
        return self._global.plan(data, rng)

    def plan_out_of_turn(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a global step once a batch has a local step and a probe for each variable."""
        return self.plan_global(data, rng) if _local_steps(data) > len(data.centre) else None

    def share_for_categories(self, evaluations_per_variable: float) -> float:
        return 0.0  # the rounds of global steps range over them

    def plan_poll(self, data: StepData, rng: np.random.Generator) -> Plan:
        centre, found = data.centre, self._model(data)
        return Plan(found and found[0], centre, centre, centre[None], MEAN)

    def plan_local(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        centre, sigma, metric = data.centre, data.sigma, self._shape.metric
        axes, bounds = axes_of(metric), self.local_bounds(centre, sigma, metric)
        half_widths = bounds.outer * np.sqrt((axes * axes).sum(axis=1))
        low, high = box_around(centre, half_widths)
        plan = Plan(None, low, high, centre[None], MEAN, bounds, 0, 0.0, float(half_widths.max()))

        def others() -> Array:
            offsets = rng.standard_normal((CANDIDATES, len(centre)))
            offsets *= sigma * rng.random((CANDIDATES, 1)) / math.sqrt(len(centre))
            return clip(centre + offsets @ axes, low, high)

        if not (found := self._model(data)):  # the steps close in until one has a value
            return plan._replace(candidates=others())
        (posterior, fit, unit), end, is_real = found, centre[None].copy(), data.spacings == 0
        promise = -unit * float(posterior.polish(MEAN, end, low, high)[0])
        # Without more to go by, the residuals are taken to lie across the model's errors at random.
        at_random = fit.variance * posterior.at_centre / data.history.residual_count
        variance, step = max(fit.variance_along, at_random), end[0] - centre
        hidden = unit * hidden_gain(fit, variance, posterior.norm, sigma, step, is_real)
        least = _least_gain(data, sees_floor=bounds.length_of(end[0]) < 0.9 * sigma) - hidden
        if len(fit.series.weights) <= len(centre):  # a plane alone cannot show its own errors
            least = 0.0

        waiting = _local_steps(data)
        needs_probe = hidden > promise >= least and (data.failed_steps % 2 or promise <= 0)
        if waiting or needs_probe:
            doubts = axes @ (fit.doubts * is_real[:, None])
            least_known = np.linalg.eigh(doubts @ doubts.T)[1][:, -max(waiting, 1)]
            probe = _PROBE * sigma * axes @ least_known
            wanted = (end[0] if waiting else centre) + np.array([probe, -probe])
            wanted = wanted[np.argsort(posterior.predict(wanted)[0])]
            candidates = np.vstack([clip(wanted, low, high), others()])
            return plan._replace(posterior=_Nearness(wanted), candidates=candidates)
        if is_restricted(data):
            plan = plan._replace(polished=1)
            end = np.vstack([end, others()])
        least = max(least, math.ulp(0.0))  # a region with no new point is spent in any case
        return plan._replace(posterior=posterior, candidates=end, unit=unit, least_gain=least)

    def _model(self, data: StepData) -> tuple[SumOfSquares, SeriesFit, float] | None:
        """Return the model around the centre, its fit, and what one of its units is worth in f."""
        history, shape, usable, centre = data.history, self._shape, data.places, data.centre_place
        if history.is_noisy:  # repeats count
            usable = np.flatnonzero(history.ordinary_like(centre))
        sample = sample_near(history, usable, centre, shape.metric, is_smoothed=history.is_noisy)
        if not sample:
            return None
        fit = shape.fit(sample.offsets, in_few_columns(sample.rows), is_noisy=history.is_noisy)
        if len(history) != self._learnt_at:
            self._shape, self._learnt_at = shape.learnt(fit), len(history)
        at_centre, norm = float(fit.series.value @ fit.series.value), shape.metric @ shape.metric
        posterior = SumOfSquares(fit.series, at_centre, data.centre, norm, data.sigma)
        return posterior, fit, sample.unit**2


def _least_gain(data: StepData, *, sees_floor: bool) -> float:
    """Return the gain that is worth a step. A floor must promise to come near to the best value."""
    history, centre = data.history, data.centre_place
    least = tolerance(history, float(history.estimates[centre])).gain
    behind = float(history.merits[centre]) - history.best()[1]
    return max(least, behind / _HOPE) if sees_floor else least


def _local_steps(data: StepData) -> int:
    return sum(each.phase == "local" for each in data.pending)
