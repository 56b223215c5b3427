"""A step that may change the choices, for several objectives: EHVI takes the place of EI."""

import numpy as np

from .._base.types import Array, Indices
from .._models.hypervolume_gain import HypervolumeGain, means_of
from .._models.objective_gp import Warped, fitted_by
from .._problem.history import History
from .._records.fronts import undominated_among
from .goals import global_goal
from .mixed_rows import Loss, MixedRows
from .mixed_step import MixedStep

_STARTS = 6


class MixedFrontStep(MixedStep):
    def rivals(self, history: History) -> None:
        return None  # no cube is ever done with, as its part of the front can always be filled in

    def _order(self, history: History, rng: np.random.Generator) -> Indices:
        order = rng.permutation(len(history))
        is_behind = 1.0 * ~history.is_ordinary + ~np.isin(
            np.arange(len(history)), history.front.places
        )
        return order[np.argsort(is_behind[order], kind="stable")]

    def _starts(self, history: History, rows: MixedRows, order: Indices) -> Array:
        return np.asarray(rows.told[order[:_STARTS]])

    def _improvement(
        self, history: History, rows: MixedRows, sample: Indices, rng: np.random.Generator
    ) -> Loss | None:
        front, values, usual = history.front
        if not len(front) or len(sample) < 2:
            return None
        worst = np.fmax(np.nanmax(values, axis=0), 2.0)  # a failure counts as this
        modelled = np.where(np.isnan(values[sample]), worst, values[sample])
        told = self._features(rows.told[sample])
        objectives = [
            fitted_by(self._surrogate or gp, told, own, rng)
            for gp, own in zip(self._gps, modelled.T, strict=False)
        ]
        reached = values[front]
        if history.is_noisy:
            means = means_of(objectives, told)
            reached = means[undominated_among(means, history.is_feasible[sample])]
        goal = global_goal(reached, usual)
        if len(rows.pending):
            pending = self._features(rows.pending)
            goal = goal.with_reached(means_of(objectives, pending))
            objectives = [Warped(own.believing(pending), warp) for own, warp in objectives]
        gain = HypervolumeGain(objectives, goal)
        return lambda trials: gain.predict(self._features(trials))[0]
