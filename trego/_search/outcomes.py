"""Steps under measured constraints: the best point that their model expects to be feasible."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.types import Array
from .._gp.acquisition import Acquisition, losses
from .._models.constraint_gp import ConstraintPosterior
from .._models.metric_gp import sample_size
from .._models.model import Posterior
from .._problem.geometry import nearest
from .domain import Domain
from .plan import Plan
from .ranking import Ranked

_SAMPLE = 1.5  # times the coefficients of a quadratic
_GLOBAL_RESOLUTION = 0.02  # a global step's model takes one point from each cell of this size
_BACK_OFF = 0.5  # deviations of a constraint, so that most steps turn out feasible
_LEAST_BACK_OFF = 1e-6  # of the region
_RESTORATION = 100.0  # what feasibility is worth, in spreads of the loss
_SLSQP = {"maxiter": 20, "ftol": 1e-7}


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """The constraints as they were measured."""

    points: Array
    gs: Array
    centre: Array
    is_feasible: bool  # the centre
    noisy: bool

    def model_for(self, plan: Plan) -> ConstraintPosterior:
        n = len(self.centre)
        metric = plan.local.metric if plan.local and plan.local.metric is not None else np.eye(n)
        near = nearest(self.points, self.centre, metric, len(self.points))
        if not plan.local:
            cells = np.floor(self.points[near] / _GLOBAL_RESOLUTION)
            near = near[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
        near = near[: sample_size(_SAMPLE, n)]
        return ConstraintPosterior(
            self.points[near], self.gs[near], metric=metric, noisy=self.noisy
        )

    def acquisition_for(self, posterior: Posterior, given: Acquisition) -> Acquisition:
        """The value to beat is the centre's. A step that must restore feasibility cannot."""
        incumbent = float(posterior.predict(self.centre[None])[0][0])
        if given.is_ei and not self.is_feasible:
            return given._replace(incumbent=incumbent, is_ei=False, deviations=0.0)
        return given._replace(incumbent=incumbent)


def ranked_under(
    model: ConstraintPosterior,
    posterior: Posterior,
    acquisition: Acquisition,
    domain: Domain,
    *,
    candidates: Array,
    polished: int,
) -> Ranked:
    """Like `ranked_points`, by the violation that is expected and then by the loss."""
    found = losses(acquisition, *posterior.predict(candidates))
    order = None
    if polished:
        start = domain.centre
        if start is None or acquisition.is_ei or len(candidates) == 1:  # EI is 0 at the centre
            order = _order(model, candidates, found)
            start = candidates[order[0]]
        unit = float(np.median(found) - found.min()) or abs(float(found[0])) or 1.0
        unit = 1.0 if acquisition.is_ei else unit
        subproblem = _Subproblem(model, posterior, acquisition._replace(wall=unit), domain, start)
        for point in subproblem.solutions():
            yield point, posterior.loss_with_gradient(acquisition, point)[0]
    for i in _order(model, candidates, found) if order is None else order:
        yield candidates[i], float(found[i])


def _order(model: ConstraintPosterior, candidates: Array, found: Array) -> Any:
    return np.lexsort([found, np.maximum(model.means(candidates), 0).sum(axis=1)])


class _Subproblem:
    """Minimize loss + M t, where each constraint may keep the share t of its first violation.

    That always has a solution (Powell, 1978). Its variables are t and coordinates u in which the
    region is round.
    """

    def __init__(
        self,
        model: ConstraintPosterior,
        posterior: Posterior,
        acquisition: Acquisition,
        domain: Domain,
        start: Array,
    ) -> None:
        self._model, self._posterior, self._acquisition = model, posterior, acquisition
        self._domain, self._start = domain, domain.clip(start)
        free = np.flatnonzero(domain.high > domain.low)
        self._axes = np.zeros((len(start), len(free)))
        if domain.shape is None:
            self._axes[free] = np.diag((domain.high - domain.low)[free] / 2)
        elif len(free):
            self._axes[free] = np.linalg.inv(np.linalg.qr(domain.shape[:, free], mode="r"))
        # The box, as rows @ u + room >= 0.
        sizes = np.linalg.norm(self._axes[free], axis=1)
        rows = self._axes[free] / sizes[:, None]
        self._rows = np.vstack([rows, -rows])
        rooms = np.array([self._start - domain.low, domain.high - self._start])
        self._room = (rooms[:, free] / sizes).ravel()
        self._at_start, slopes = model.means_with_gradients(self._start)
        steepness = np.linalg.norm(slopes @ self._axes, axis=1)
        self._units = np.maximum(steepness, 1e-3 * np.abs(self._at_start) + 1e-12)

    def solutions(self) -> list[Array]:
        """One, or none if the explicit constraints admit none."""
        if not self._axes.size:
            return []
        back_off = _LEAST_BACK_OFF * self._units
        u = self._solve(np.zeros(self._axes.shape[1]), back_off)
        doubt = _BACK_OFF * self._model.deviations(self._place(u))
        if (self._model.means_with_gradients(self._place(u))[0] + doubt > 0).any():
            u = self._solve(u, back_off + doubt)
        end = self._domain.clip(self._place(u))
        if self._domain.is_unrestricted:
            return [end]
        return list(self._domain.pulled_back(end, self._start))

    def _place(self, u: Array) -> Array:
        return np.asarray(self._start + self._axes @ u)

    def _solve(self, u: Array, back_off: Array) -> Array:
        from scipy.optimize import minimize

        kept = np.maximum(self._at_start + back_off, 0) / self._units
        rows = np.vstack(
            [np.column_stack([self._rows, np.zeros(len(self._rows))]), np.eye(len(u) + 1)[-1]]
        )
        room, axes, unit = np.append(self._room, 0.0), self._axes, self._acquisition.wall
        worth = _RESTORATION * min(float(kept.max()), 1.0)

        def loss(v: Array) -> tuple[float, Array]:
            value, slope = self._posterior.loss_with_gradient(
                self._acquisition, self._place(v[:-1])
            )
            return value / unit + worth * v[-1], np.append(slope @ axes / unit, worth)

        @lru_cache(maxsize=1)
        def margins(key: bytes) -> tuple[Array, Array]:
            v = np.frombuffer(key)
            means, slopes = self._model.means_with_gradients(self._place(v[:-1]))
            own = kept * v[-1] - (means + back_off) / self._units
            gradients = np.column_stack([slopes @ axes / -self._units[:, None], kept])
            return np.concatenate([own, rows @ v + room]), np.vstack([gradients, rows])

        constraints = [
            {
                "type": "ineq",
                "fun": lambda v: margins(v.tobytes())[0],
                "jac": lambda v: margins(v.tobytes())[1],
            }
        ]
        if not self._domain.is_unrestricted:
            constraints.append({"type": "ineq", "fun": self._explicit_margins})
        first = np.append(u, float(worth > 0 and not u.any()))
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            result = minimize(
                loss, first, jac=True, method="SLSQP", constraints=constraints, options=_SLSQP
            )
        return np.asarray(result.x[:-1]) if np.isfinite(result.x).all() else u

    def _explicit_margins(self, v: Array) -> Array:
        point = self._domain.clip(self._place(np.nan_to_num(v[:-1])))
        return np.asarray(self._domain.margins(point[None])[0])
