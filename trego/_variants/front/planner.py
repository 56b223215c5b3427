"""The steps for several objectives, which go where the hypervolume can grow the most."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.types import Array, Indices, Memory
from ..._gp.acquisition import MEAN
from ..._models.hypervolume_gain import HypervolumeGain, means_of
from ..._models.metric_gp import sample_size
from ..._models.model import Model, Posterior
from ..._models.objective_gp import ObjectiveGp, fitted_by
from ..._problem.geometry import box_around, clip, nearest, squared_distances
from ..._records.fronts import undominated_among
from ..._search.goals import global_goal, local_goal
from ..._search.plan import LocalBounds, Plan, StepData
from ..._settings import Settings
from ..planner import Planner
from ..plus.basins import isolation
from .rule import radii_at

_LEAST_SAMPLE = 100
_NEAR_CANDIDATES, _FAR_CANDIDATES = 30, 120
_POLISHED = 2
_CATEGORY_SHARE = 0.5
_BACK_OFF = 1.0  # deviations of a constraint; unlike a lone best point, a front gains by no miss


class _Outlook(NamedTuple):
    gain: HypervolumeGain
    centres: Indices  # the points of the front that the models know well


class FrontPlanner(Planner):
    def __init__(
        self, settings: Settings, dimension: int, objectives: int, surrogate: Model | None
    ) -> None:
        super().__init__(settings, surrogate)
        self._gps, self._surrogate = [ObjectiveGp(dimension) for _ in range(objectives)], surrogate
        self._risk = ObjectiveGp(dimension)
        self._size = max(_LEAST_SAMPLE, sample_size(1.5, dimension))
        self._cube = np.zeros(dimension), np.ones(dimension)

    def state(self) -> Memory:
        return {"objectives": [gp.state() for gp in self._gps], "risk": self._risk.state()}

    def restore(self, state: Memory) -> None:
        for gp, own in zip(self._gps, state["objectives"], strict=True):
            gp.restore(own)
        self._risk.restore(state["risk"])

    def share_for_categories(self, evaluations_per_variable: float) -> float:
        return _CATEGORY_SHARE

    def plan_global(self, data: StepData, rng: np.random.Generator) -> Plan:
        history, sample, n = data.history, _usable(data), len(data.centre)
        if len(sample) > self._size:  # keep those far from any other, with the front's first
            is_behind = np.isin(sample, history.front.places, invert=True).astype(float)
            order, gaps = isolation(history.points[sample], is_behind)
            sample = sample[order[np.argsort(-gaps, kind="stable")[: self._size]]]
        anywhere = rng.random((_FAR_CANDIDATES, n))
        if not (outlook := self._outlook(data, sample, len(sample), rng, is_global=True)):
            return self._over_cube(anywhere)
        # The parts of a broken front often have most variables in common.
        kin = history.points[rng.choice(outlook.centres, len(anywhere))]
        far = np.where(rng.random(kin.shape) < rng.random((len(kin), 1)), anywhere, kin)
        candidates = np.vstack([self._near_front(data, outlook.centres, rng), far])
        return self._over_cube(candidates)._replace(posterior=outlook.gain)

    def plan_local(self, data: StepData, rng: np.random.Generator) -> Plan | None:
        """Plan a step in the region that holds the most promising of some candidates."""
        history, usable, n = data.history, _usable(data), len(data.centre)
        sample = usable[nearest(history.points[usable], data.centre, np.eye(n), self._size)]
        trusted = len(sample) if len(sample) == len(usable) else len(sample) // 2
        if not (outlook := self._outlook(data, sample, trusted, rng, is_global=False)):
            return None
        candidates = self._near_front(data, outlook.centres, rng)
        plan = self._over_cube(candidates)._replace(posterior=outlook.gain)
        if (first := data.first_choice(plan)) is None:
            return None
        gaps = np.abs(history.points[outlook.centres] - first).max(axis=1)
        place = outlook.centres[gaps.argmin(keepdims=True)]
        radius = max(float(radii_at(history, place, self.settings.beta)[0]), float(gaps.min()))
        centre = history.points[place[0]]
        low, high = box_around(centre, np.maximum(radius, data.spacings))
        return plan._replace(
            low=low,
            high=high,
            candidates=np.vstack([first, clip(candidates, low, high)][: 1 if data.gs.size else 2]),
            local=LocalBounds(centre, self.settings.d_min * radius, radius),
            radius=radius,
            centre=int(place[0]),
        )

    def _over_cube(self, candidates: Array) -> Plan:
        return Plan(
            None,
            *self._cube,
            candidates,
            MEAN,
            polished=_POLISHED,
            is_cautious=False,
            back_off=_BACK_OFF,
        )

    def _outlook(
        self,
        data: StepData,
        sample: Indices,
        trusted: int,
        rng: np.random.Generator,
        *,
        is_global: bool,
    ) -> _Outlook | None:
        """Model the sample, of which the first `trusted` points may be the centres of steps."""
        history = data.history
        if len(sample) < 2:
            return None
        (front, values, usual), points = history.front, history.points[sample]
        objectives = [
            fitted_by(self._surrogate, points, own, rng)
            if self._surrogate
            else gp.fit(points, own, is_noisy=history.is_noisy)
            for gp, own in zip(self._gps, values[sample].T, strict=True)
        ]
        if history.is_noisy:  # the front of the values as measured is mostly luck
            values = values.copy()
            values[sample] = means_of(objectives, points)
            front = sample[undominated_among(values[sample], history.is_feasible[sample])]
        if is_global:
            goal = global_goal(values[front], usual)
        else:
            goal = local_goal(values[front], values[data.centre_place])
        if len(data.pending_points):
            goal = goal.with_reached(means_of(objectives, data.pending_points))
        centres = np.intersect1d(sample[:trusted], front)
        return _Outlook(
            HypervolumeGain(objectives, goal, self._risk_near(data, points)),
            centres if len(centres) else np.array([data.centre_place]),
        )

    def _risk_near(self, data: StepData, succeeded: Array) -> Posterior | None:
        """Model where calls fail. A fence around failures would stop steps along their edge."""
        if not data.has_failures:
            return None
        gaps = squared_distances(data.failed_points, succeeded).min(axis=1)
        failed = data.failed_points[np.argsort(gaps, kind="stable")[: self._size]]
        labels = np.repeat([0.0, 1.0], [len(succeeded), len(failed)])
        return self._risk.fit(np.vstack([succeeded, failed]), labels, is_noisy=True).posterior

    def _near_front(self, data: StepData, centres: Indices, rng: np.random.Generator) -> Array:
        """Draw candidates at all scales around the centres, and half way between neighbours."""
        history, count = data.history, _NEAR_CANDIDATES
        points, values = history.points[centres], history.front.values[centres]
        (size, m), n = values.shape, len(data.centre)
        chosen = np.append(values.argmin(axis=0), rng.integers(size, size=2 * count - m))
        radii = radii_at(history, centres, self.settings.beta)[chosen, None]
        lengths = np.maximum(radii * 10 ** rng.uniform(-1.5, 0, radii.shape), data.spacings)
        offsets = lengths * rng.standard_normal((2 * count, n)) / math.sqrt(n)
        if size > 1:
            own = chosen[count:]
            neighbours = np.argsort(squared_distances(values[own], values), axis=1, kind="stable")
            others = neighbours[np.arange(count), rng.integers(1, min(size, m + 2), size=count)]
            offsets[count:] = (points[others] - points[own]) / 2 + offsets[count:] / 10
        return clip(points[chosen] + offsets, *self._cube)


def _usable(data: StepData) -> Indices:
    """Return the places of the points that have values. With noise, repeats count."""
    history = data.history
    if history.is_noisy:
        is_alike = history.chosen_like(history.xs[data.centre_place])
        return np.flatnonzero(history.is_ordinary & is_alike)
    return data.places[history.is_ordinary[data.places]]
