"""The rule for residuals: descend, take a round of global steps, and descend from the best one."""

import math

import numpy as np

from ..._problem.history import History
from ..plus.constants import BASIN, FIRST_STEP
from ..plus.rule import PlusRule
from ..rule import Region, StepResult, recentred
from .tolerance import tolerance

_POOR, _GOOD = 0.1, 0.7  # shares of the promised gain
_AFTER_PROBE = 0.9
_HOPELESS_PACE = 0.5  # of the gap to the best value, within n + 3 steps
_CONVERGED_SIGMA = 1e-9


class FitRule(PlusRule):
    def after_step(self, region: Region, result: StepResult) -> Region:
        if region.phase == "global":
            if self.suffices(result.gain, region, result):
                return self.after_outside_gain(region, result)
            return region
        if result.is_supposed:
            return region
        sigma, decrease = region.sigma, region.value - result.value
        if self.suffices(decrease, region, result):
            region = region._replace(centre=result.place, value=result.value)
        # From an infeasible centre, a step promises no particular gain.
        ratio = decrease / (result.expected_gain or 1.0)
        if result.expected_gain == math.inf:
            ratio = float(decrease > 0)
        if not result.expected_gain and result.value < math.inf:
            sigma *= _AFTER_PROBE
        elif ratio > _POOR:
            sigma = max(sigma / 2, result.length * (2 if ratio > _GOOD else 1))
            region = region._replace(steps=0)
        else:
            sigma = max(min(sigma / 2, result.length), sigma / 10)
        if sigma < region.sigma:
            sigma = region.sigma * (sigma / region.sigma) ** (1 / (result.pending + 1))
        recent = (*region.recent, region.value)[-self._watched_steps :]
        return region._replace(sigma=min(sigma, math.sqrt(self.dimension) / 2), recent=recent)

    def after_outside_gain(self, region: Region, result: StepResult) -> Region:
        sigma = max(region.sigma, min(result.length / 2, FIRST_STEP))
        return recentred(region, result)._replace(sigma=sigma, phase="local", steps=0, recent=())

    def restart(self, region: Region, history: History) -> Region | None:
        if region.phase == "global":
            return self._in_next_basin(region, history) if region.steps > self.dimension else None
        share = history.precision.share(history.points[region.centre])
        has_converged = region.sigma < share * _CONVERGED_SIGMA
        is_stuck = region.steps >= 2 * (self.settings.local_steps + self.dimension)
        is_hopeless = len(region.recent) == self._watched_steps and (
            region.recent[0] - region.value < _HOPELESS_PACE * (region.value - history.best()[1])
        )
        return self.successor(region, history) if has_converged or is_stuck or is_hopeless else None

    def successor(self, region: Region, history: History) -> Region:
        """Polish the best point further, or else take global steps."""
        best, value = history.best()
        is_polished = tolerance(history, history.estimates[best]).is_final and not history.is_noisy
        if region.value <= value or is_polished:
            return Region(best, value, region.sigma, "global")
        gaps = np.sort(np.linalg.norm(history.points - history.points[best], axis=1))
        sigma = min(float(gaps[gaps > 0][: self.dimension + 1].max(initial=0.0)), BASIN)
        return Region(best, value, sigma or BASIN, "local")

    def _in_next_basin(self, region: Region, history: History) -> Region | None:
        recent = np.flatnonzero(np.array(history.phases) == "global")[-region.steps :]
        centre = int(recent[history.merits[recent].argmin()])
        if history.merits[centre] == math.inf:
            return None
        return Region(centre, float(history.merits[centre]), BASIN, "local")
