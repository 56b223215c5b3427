"""The trust region: a frozen value, and the pure rules that update it after each step."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ._settings import Settings

LEAST_SIGMA = 1e-7  # a smaller region would hold no points that a GP can tell apart
_TRIKE_SIGMAS = (1 / 64, 2.0)
_PLUS_FIRST_SIGMA = 0.2
_PLUS_KEPT = 0.7  # of sigma, after a short step that succeeds
_PLUS_STRIDES = 2.0, 3.0  # sigma follows the step's length, by these factors: success, failure
_PLUS_LEAST_KEPT = 0.3
PLUS_LOCAL_OPENING = 10  # no global steps in the first 2n and so many evaluations


@dataclass(frozen=True)
class Region:
    centre: int  # x*, as its place in the history
    value: float  # f(x*)
    sigma: float
    phase: Literal["global", "local"]
    steps: int = 0  # taken in this phase; for `plus`, failed in a row
    recent: tuple[float, ...] = ()  # for `plus`, f(x*) after each of the last local steps


@dataclass(frozen=True)
class Outcome:
    """How things stand after an evaluation."""

    phase: str  # in which the point was asked
    best: int
    best_value: float
    index: int = -1
    value: float = math.inf
    gain: float = 0.0  # by how much it lowered the best value
    expected_gain: float = 0.0
    length: float = math.inf  # of a local step; for other points, the gap to the nearest one
    scale: float = 1.0  # of f, for the rules that standardize it
    dimension: int = 1


def first_region(best: int, best_value: float, dimension: int, settings: Settings) -> Region:
    sigma = settings.initial_volume ** (1 / dimension) / 2
    if settings.rule == "plus" and settings.local_steps:
        return Region(best, best_value, min(sigma, _PLUS_FIRST_SIGMA), "local")
    return Region(best, best_value, sigma, _opening(settings))


def advance(region: Region, outcome: Outcome, settings: Settings) -> Region:
    if outcome.phase == region.phase:
        return _RULES[settings.rule](replace(region, steps=region.steps + 1), outcome, settings)
    # A known point, or one told after its phase had ended, is not a step of this phase.
    if settings.rule == "trego" or outcome.gain <= 0:
        return region
    if settings.rule == "plus":
        return _jump(region, outcome)
    return replace(region, centre=outcome.best, value=outcome.best_value)


def _algorithm_1(region: Region, outcome: Outcome, settings: Settings) -> Region:
    if not _phase_is_over(region, settings):
        return region
    if _suffices(region.value - outcome.best_value, region, outcome, settings):  # steps 3, 6
        sigma = _grown(region, settings)
        return Region(outcome.best, outcome.best_value, sigma, _opening(settings))
    if region.phase == "global" and settings.local_steps:
        return replace(region, phase="local", steps=0)
    return replace(region, sigma=_shrunk(region, settings), phase=_opening(settings), steps=0)


def _diceoptim(region: Region, outcome: Outcome, settings: Settings) -> Region:
    """The authors' R package tests each step alone, and resizes after each local one."""
    success = _suffices(outcome.gain, region, outcome, settings)
    if success:
        region = replace(region, centre=outcome.best, value=outcome.best_value)
    if region.phase == "local":
        region = replace(region, sigma=(_grown if success else _shrunk)(region, settings))
    elif success:
        return replace(region, steps=0)
    return _next_phase(region, settings)


def _trike(region: Region, outcome: Outcome, settings: Settings) -> Region:
    sigma = region.sigma
    if outcome.gain <= 0:
        sigma = max(_shrunk(region, settings), _TRIKE_SIGMAS[0])
    elif outcome.gain > outcome.expected_gain:
        sigma = min(_grown(region, settings), _TRIKE_SIGMAS[1])
    moved = replace(region, centre=outcome.best, value=outcome.best_value, sigma=sigma)
    return _next_phase(moved, settings)


def _plus(region: Region, outcome: Outcome, settings: Settings) -> Region:
    """Test each step alone, and stay local until L steps in a row have failed."""
    if region.phase == "global":
        success = _suffices(outcome.gain, region, outcome, settings)
        return _next_phase(_jump(region, outcome) if success else region, settings)
    sigma = region.sigma
    if _suffices(region.value - outcome.value, region, outcome, settings):
        sigma = max(_PLUS_KEPT * sigma, _PLUS_STRIDES[0] * outcome.length)
        sigma = min(sigma, _grown(region, settings), math.sqrt(outcome.dimension) / 2)
        region = replace(region, centre=outcome.index, value=outcome.value, steps=0)
    else:
        sigma = max(_PLUS_LEAST_KEPT * sigma, _PLUS_STRIDES[1] * outcome.length)
        sigma = min(sigma, _shrunk(region, settings))
    recent = (*region.recent, region.value)[-(outcome.dimension + 3) :]
    region = replace(region, sigma=max(sigma, LEAST_SIGMA), recent=recent)
    if outcome.index < 2 * outcome.dimension + PLUS_LOCAL_OPENING:
        return region
    return _next_phase(region, settings)


def _jump(region: Region, outcome: Outcome) -> Region:
    """Move to a new best point, with a radius that suits how alone it is."""
    sigma = max(region.sigma, outcome.length / 2)
    return replace(region, centre=outcome.best, value=outcome.best_value, sigma=sigma, recent=())


def _next_phase(region: Region, settings: Settings) -> Region:
    if not _phase_is_over(region, settings):
        return region
    to_local = region.phase == "global" and settings.local_steps
    return replace(region, phase="local" if to_local else _opening(settings), steps=0)


def _opening(settings: Settings) -> Literal["global", "local"]:
    return "global" if settings.global_steps else "local"


def _phase_is_over(region: Region, settings: Settings) -> bool:
    length = settings.global_steps if region.phase == "global" else settings.local_steps
    return region.steps >= length


def _suffices(decrease: float, region: Region, outcome: Outcome, settings: Settings) -> bool:
    rho: float = settings.rho_factor * region.sigma**settings.rho_power
    return decrease > 0 and decrease >= rho * outcome.scale


def _grown(region: Region, settings: Settings) -> float:
    return region.sigma * (settings.gamma or 1 / settings.beta)


def _shrunk(region: Region, settings: Settings) -> float:
    return max(region.sigma * settings.beta, LEAST_SIGMA)


_RULES: dict[str, Callable[[Region, Outcome, Settings], Region]] = {
    "trego": _algorithm_1,
    "diceoptim": _diceoptim,
    "trike": _trike,
    "plus": _plus,
}
