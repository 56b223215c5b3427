"""The rule of `plus`: test each step alone, and stay local until L steps in a row have failed."""

import math

import numpy as np

from ..._gp.values import normalized
from ..._models.metric_gp import FEW
from ..._problem.history import History
from ..._settings import Settings
from ..rule import Region, Rule, StepResult, design_size, recentred
from .basins import next_centre
from .constants import BASIN, FIRST_STEP
from .parts import parts_of

# In equation (9), sigma becomes the step's length times a STRIDE, but keeps at least the share
# KEPT of itself.
_SUCCESS_STRIDE, _SUCCESS_KEPT = 2.0, 0.7
_FAILURE_STRIDE, _FAILURE_KEPT = 3.0, 0.3
_LEAST_SIGMA = 1e-16


class PlusRule(Rule):
    follows_precision = True
    checks_for_noise = True

    def __init__(self, settings: Settings, dimension: int) -> None:
        super().__init__(settings, dimension)
        self._parts = parts_of(settings)
        self._watched_steps = dimension + 3

    def first_region(self, best: int, best_value: float) -> Region:
        region = super().first_region(best, best_value)
        if not self.settings.local_steps:
            return region
        return region._replace(sigma=min(region.sigma, FIRST_STEP), phase="local")

    def scale(self, history: History, first: int) -> float:
        """Return the range of the lowest merits, as the design's may dwarf all that matters."""
        merits = np.sort(history.merits)[: design_size(self.dimension)]
        return normalized(merits[np.isfinite(merits)])[1]

    def after_step(self, region: Region, result: StepResult) -> Region:
        if region.phase == "global":
            success = self.suffices(result.gain, region, result)
            return self.next_phase(self.after_outside_gain(region, result) if success else region)
        if self.suffices(region.value - result.value, region, result):
            sigma = max(_SUCCESS_KEPT * region.sigma, _SUCCESS_STRIDE * result.length)  # (9)
            sigma = min(sigma, self.grown(region), math.sqrt(self.dimension) / 2)
            region = region._replace(centre=result.place, value=result.value, steps=0)
        elif result.is_supposed:
            sigma = region.sigma
        else:
            sigma = max(_FAILURE_KEPT * region.sigma, _FAILURE_STRIDE * result.length)
            sigma = min(sigma, region.sigma * self.settings.beta)
            sigma = region.sigma * (sigma / region.sigma) ** (1 / (result.pending + 1))
        n = self.dimension if math.isnan(result.dimension) else result.dimension
        sigma = region.sigma * (sigma / region.sigma) ** min(FEW / n, 1)
        recent = (*region.recent, region.value)[-self._watched_steps :]
        region = region._replace(sigma=max(sigma, _LEAST_SIGMA), recent=recent)
        return self.next_phase(region)

    def after_outside_gain(self, region: Region, result: StepResult) -> Region:
        """Move to the new best point, with sigma at least half its gap to the nearest other."""
        sigma = max(region.sigma, result.length / 2)
        return recentred(region, result)._replace(sigma=sigma, recent=())

    def restart(self, region: Region, history: History) -> Region | None:
        if not self._is_spent(region, history):
            return None
        centre = next_centre(history)
        return Region(centre, float(history.merits[centre]), BASIN, "local")

    def _is_spent(self, region: Region, history: History) -> bool:
        """Return whether the region has converged, or trails the best and gains too slowly."""
        share = history.precision.share(history.points[region.centre])
        if region.sigma < share * self._parts.converged_sigma:
            return True
        if len(region.recent) < self._watched_steps:
            return False
        gain = region.recent[0] - region.value
        return gain < self._parts.hopeless_pace * (region.value - history.best()[1])
