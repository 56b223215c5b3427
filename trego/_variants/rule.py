"""The trust region, a frozen value, and what a rule for moving and resizing it has to say."""

import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from .._base.types import Array
from .._settings import Settings

if TYPE_CHECKING:  # so that the variants' names can be read without loading numba
    from .._problem.history import History

Phase = Literal["global", "local"]

LEAST_SIGMA = 1e-7  # a smaller region would hold no points that a GP can tell apart
_NOISE_GROWTH = 1.2


def design_size(dimension: int) -> int:
    """Section 5.2."""
    return 2 * dimension + 4


class Region(NamedTuple):
    centre: int  # x*, as its place in the history
    value: float  # f(x*)
    sigma: float
    phase: Phase
    steps: int = 0  # that count towards the end of this phase
    recent: tuple[float, ...] = ()  # f(x*) after the last steps, for a rule that watches its pace


class StepResult(NamedTuple):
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
    is_within_noise: bool = False  # of the centre, so that it shows nothing about the radius


class Rule(ABC):
    """Pure functions of a region. Only `after_step` has no default.

    The two thresholds are on a step's expected improvement, in units of `scale`.
    """

    minimizes_mean_under = 0.0
    starts_afresh_under = 0.0  # from a new design, forgetting all points
    follows_precision = False  # of x, rather than taking its tolerances as shares of the range
    counts_stand_ins = False  # as local steps: the global ones taken when a region offers none

    def __init__(self, settings: Settings, dimension: int) -> None:
        self.settings, self.dimension = settings, dimension

    def first_region(self, best: int, best_value: float) -> Region:
        """Section 5.3: its volume is (2 sigma)^n."""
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
        """The step is already counted in `region.steps`."""

    def after_outside_gain(self, region: Region, result: StepResult) -> Region:
        """A new best point that is no step of this phase: a known one, or one told late."""
        return recentred(region, result)

    def restart(self, region: Region, history: "History") -> Region | None:
        """Another region, if this one is spent."""
        return None

    def scale(self, history: "History", first: int) -> float:
        """The unit of f in which decreases are measured: the deviation of the design's values."""
        return history.deviation(first, design_size(self.dimension))

    def suffices(self, decrease: float, region: Region, result: StepResult) -> bool:
        """Equation (5), the sufficient decrease."""
        rho: float = self.settings.rho_factor * region.sigma**self.settings.rho_power
        return decrease > 0 and decrease >= rho * result.scale

    def grown(self, region: Region) -> float:
        """Equation (6), on success."""
        return region.sigma * (self.settings.gamma or 1 / self.settings.beta)

    def shrunk(self, region: Region) -> float:
        """Equation (6), on failure."""
        return max(region.sigma * self.settings.beta, LEAST_SIGMA)

    @property
    def first_phase(self) -> Phase:
        return "global" if self.settings.global_steps else "local"

    def phase_is_over(self, region: Region) -> bool:
        settings = self.settings
        length = settings.global_steps if region.phase == "global" else settings.local_steps
        return region.steps >= length

    def next_phase(self, region: Region) -> Region:
        """The same region, in the next phase if this one is over."""
        if not self.phase_is_over(region):
            return region
        to_local = region.phase == "global" and self.settings.local_steps
        return region._replace(phase="local" if to_local else self.first_phase, steps=0)


def revalued(region: Region, before: Array, merits: Array) -> Region:
    """After merits were revised. It moves to an earlier point that has overtaken its centre."""
    own = region.centre
    overtakers = np.where(before >= before[own], merits[: len(before)], np.inf)
    centre = int(overtakers.argmin()) if overtakers.min() < merits[own] else own
    recent = tuple(float(value + (merits[own] - before[own])) for value in region.recent)
    return region._replace(centre=centre, value=float(merits[centre]), recent=recent)


def recentred(region: Region, result: StepResult) -> Region:
    return region._replace(centre=result.best, value=result.best_value)
