"""COBYQA, COBYLA and SLSQP from scipy, on variables scaled to equal ranges."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._trego import Array
from .objective import Objective
from .restarts import common_start, restarting, step_size, stretches

_COBYLA_LAST_RADIUS = 1e-8  # of the first radius; scipy's default stops short of COCO's targets
_SLSQP_TOLERANCE = 1e-11  # scipy's default would stop short too
# With bounds, SLSQP reports convergence at once if the first slope is far above this many times
# the width of the box.
_SLSQP_STEEPEST = 1e3


def cobyqa(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    options = {"initial_tr_radius": step_size(bounds), "maxfev": budget}
    _restarted(lambda view, start: view.minimize("COBYQA", start, options), objective, bounds, seed)


def cobyla(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    first_radius = step_size(bounds)
    options = {"rhobeg": first_radius, "tol": _COBYLA_LAST_RADIUS * first_radius, "maxiter": budget}
    _restarted(lambda view, start: view.minimize("COBYLA", start, options), objective, bounds, seed)


def slsqp(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    _restarted(slsqp_once, objective, bounds, seed)


class Scaled:
    """The problem as scipy sees it, in y = x / scales."""

    def __init__(self, objective: Objective, bounds: Array) -> None:
        self.objective, self.scales = objective, stretches(bounds)
        self.bounds = bounds / self.scales[:, None]
        self.unit = 1.0  # scipy sees f divided by this
        # scipy asks for the value and the constraints apart, and one evaluation gives both.
        self.remembers = objective.outcome_constraints > 0
        self._answers: dict[bytes, Any] = {}

    def value(self, y: Array) -> float:
        answer = self._answer(y)
        return float(answer[0] if self.objective.outcome_constraints else answer) / self.unit

    def minimize(self, method: Any, start: Array, options: Any) -> None:
        from scipy.optimize import Bounds, NonlinearConstraint, minimize

        constraint = NonlinearConstraint(lambda y: self._answer(y)[1], -np.inf, 0)
        minimize(
            self.value,
            start / self.scales,
            method=method,
            bounds=Bounds(*self.bounds.T),
            constraints=constraint if self.objective.outcome_constraints else (),
            options=options,
        )

    def _answer(self, y: Array) -> Any:
        if not self.remembers or y.tobytes() not in self._answers:
            self._answers[y.tobytes()] = self.objective(y * self.scales)
        return self._answers[y.tobytes()]


def slsqp_once(view: Scaled, start: Array) -> None:
    """Run SLSQP once with forward differences. The gradient at the start sets the scale of f."""
    from scipy.optimize import approx_fprime

    view.remembers = True
    slope = np.abs(approx_fprime(start / view.scales, view.value)).max()
    if np.isfinite(slope):
        view.unit = max(1.0, slope / (_SLSQP_STEEPEST * np.ptp(view.bounds[0])))
    options = {"ftol": _SLSQP_TOLERANCE / view.unit, "maxiter": view.objective.remaining + 1}
    view.minimize("SLSQP", start, options)


def _restarted(
    once: Callable[[Scaled, Array], None], objective: Objective, bounds: Array, seed: int
) -> None:
    def search(start: Array, _: int) -> None:
        once(Scaled(objective, bounds), start)

    restarting(search, objective, bounds, seed, first=common_start(objective, bounds))
