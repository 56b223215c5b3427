"""The trust region, a frozen value, and what a rule for moving and resizing it has to say."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Literal

import numpy as np

from .._base.frozen import Frozen
from .._base.types import Array
from .._settings import Settings

if TYPE_CHECKING:  # so that the variants' names can be read without loading numba
    from .._problem.history import History

Phase = Literal["global", "local"]

LEAST_SIGMA = 1e-7  # a smaller region would hold no points that a GP can tell apart
_NOISE_GROWTH = 1.2


def design_size(dimension: int) -> int:
    """Return the size of the paper's initial design (section 5.2)."""
    return 2 * dimension + 4


class Region(Frozen, frozen=True):
    centre: int  # x*, as its place in the history
    value: float  # f(x*)
    sigma: float
    phase: Phase
    steps: int = 0  # the steps that count towards the end of this phase
    recent: tuple[float, ...] = ()  # f(x*) after the last steps, for a rule that watches its pace


class StepResult(Frozen, frozen=True):
    """How things stand after an evaluation."""

    phase: str  # in which the point was asked
    best: int
    best_value: float
    place: int  # in the history
    value: float = math.inf
    gain: float = 0.0  # by how much it lowered the best value
    expected_gain: float = 0.0
    length: float = math.inf  # of a local step; for other points, the gap to the nearest one
    scale: float = 1.0  # of f
    dimension: float = math.nan  # how many directions a local step searched, if not all
    pending: int = 0  # the other points that await a value
    is_supposed: bool = False  # whether this one awaits its value too, and is only taken to fail
    is_within_noise: bool = False  # whether noise hides its difference from the centre


class Rule(ABC):
    """A rule for moving and resizing the region, as pure functions. Only `after_step` is abstract.

    The two thresholds are on a step's expected improvement, in units of `scale`.
    """

    minimizes_mean_under = 0.0
    starts_afresh_under = 0.0  # a fresh start draws a new design, and forgets all points
    follows_precision = False  # whether tolerances shrink with |x|; see `Precision`
    checks_for_noise = False  # whether a point is repeated, if the user does not say
    counts_stand_ins = False  # whether a global step that replaces a local one counts as local

    def __init__(self, settings: Settings, dimension: int) -> None:
        self.settings, self.dimension = settings, dimension

    def opening(self, history: "History", first: int) -> Region:
        """Return the region that follows the design, which began at the place `first`."""
        return self.first_region(*history.best(first))

    def first_region(self, best: int, best_value: float) -> Region:
        """Return the first region, whose volume (2 sigma)^n is `initial_volume` (section 5.3)."""
        sigma = self.settings.initial_volume ** (1 / self.dimension) / 2
        return Region(best, best_value, sigma, self.first_phase)

    def advance(self, region: Region, result: StepResult) -> Region:
        if result.phase != region.phase:
            return self.after_outside_gain(region, result) if result.gain > 0 else region
        after = self.after_step(region._replace(steps=region.steps + 1), result)
        if not result.is_within_noise:
            return after
        # A long step that shows nothing means that the region is too small for the noise.
        is_long = result.phase == "local" and result.length > region.sigma / 2
        widened = min(_NOISE_GROWTH * region.sigma, 0.5) if is_long else 0.0
        return after._replace(sigma=max(after.sigma, region.sigma, widened))

    @abstractmethod
    def after_step(self, region: Region, result: StepResult) -> Region:
        """Return the region after a step of its phase, which `region.steps` already counts."""

    def after_outside_gain(self, region: Region, result: StepResult) -> Region:
        """Return the region after a new best point that is no step of its phase.

        Such a point was never asked, or was told late.
        """
        return recentred(region, result)

    def restart(self, region: Region, history: "History") -> Region | None:
        """Return another region if this one is spent, or else None."""
        return None

    def successor(self, region: Region, history: "History") -> Region | None:
        """Return the region after one whose steps promise too little, or None to start afresh."""
        return None

    def scale(self, history: "History", first: int) -> float:
        """Return the unit in which decreases are measured: the deviation of the design's values."""
        return history.deviation(first, design_size(self.dimension))

    def suffices(self, decrease: float, region: Region, result: StepResult) -> bool:
        """Return whether a decrease is sufficient, by the paper's equation (5)."""
        rho: float = self.settings.rho_factor * region.sigma**self.settings.rho_power
        return decrease > 0 and decrease >= rho * result.scale

    def grown(self, region: Region) -> float:
        """Return sigma after a success, by the paper's equation (6)."""
        return region.sigma * (self.settings.gamma or 1 / self.settings.beta)

    def shrunk(self, region: Region) -> float:
        """Return sigma after a failure, by the paper's equation (6)."""
        return max(region.sigma * self.settings.beta, LEAST_SIGMA)

    @property
    def first_phase(self) -> Phase:
        return "global" if self.settings.global_steps else "local"

    def phase_is_over(self, region: Region) -> bool:
        settings = self.settings
        length = settings.global_steps if region.phase == "global" else settings.local_steps
        return region.steps >= length

    def next_phase(self, region: Region) -> Region:
        """Return the same region, in the next phase if this one is over."""
        if not self.phase_is_over(region):
            return region
        to_local = region.phase == "global" and self.settings.local_steps
        return region._replace(phase="local" if to_local else self.first_phase, steps=0)


def revalued(region: Region, before: Array, merits: Array) -> Region:
    """Update the region after the merits were revised.

    The centre moves to an earlier point that has overtaken it.
    """
    own = region.centre
    overtakers = np.where(before >= before[own], merits[: len(before)], np.inf)
    centre = int(overtakers.argmin()) if overtakers.min() < merits[own] else own
    recent = tuple(float(value + (merits[own] - before[own])) for value in region.recent)
    return region._replace(centre=centre, value=float(merits[centre]), recent=recent)


def recentred(region: Region, result: StepResult) -> Region:
    return region._replace(centre=result.best, value=result.best_value)
