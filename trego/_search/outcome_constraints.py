"""Steps under measured constraints: the best point that their model expects to be feasible."""

import statistics
from dataclasses import dataclass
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
from .sqp import Sqp, Values

_SAMPLE = 1.5  # times the coefficients of a quadratic
# A global step's model takes one point from each cell of a grid, which is this share of its box.
_CELL_SHARE, _LARGEST_CELL = 0.05, 0.02
_LEAST_BACK_OFF = 1e-6  # of the region
_RESTORATION = 100.0  # what feasibility is worth, in spreads of the loss
_PROBES = 6
_DIFFERENCE_STEP = 1e-6


@dataclass(frozen=True, kw_only=True)
class OutcomeConstraints:
    """The constraints as they were measured."""

    points: Array
    gs: Array
    centre: Array
    is_feasible: bool  # whether the centre is
    noisy: bool
    explain_failures: bool  # whether some points that break the constraints have no value

    def model_for(self, plan: Plan) -> ConstraintPosterior:
        if plan.outcome_model:
            return plan.outcome_model
        n = len(self.centre)
        metric = plan.local.metric if plan.local and plan.local.metric is not None else np.eye(n)
        middle = self.centre if plan.local else (plan.low + plan.high) / 2
        near = nearest(self.points, middle, metric, len(self.points))
        if not plan.local:
            cell = min(_CELL_SHARE * float((plan.high - plan.low).max()), _LARGEST_CELL)
            cells = np.floor(self.points[near] / (cell or _LARGEST_CELL))
            near = near[np.sort(np.unique(cells, axis=0, return_index=True)[1])]
        near = near[: sample_size(_SAMPLE, n)]
        return ConstraintPosterior.fitted(
            self.points[near], self.gs[near], metric=metric, noisy=self.noisy
        )

    def least_violating(self, plan: Plan, candidates: Array) -> Array:
        """Return the candidates that are expected to be feasible, or else the least violating."""
        violations = np.maximum(self.model_for(plan).means(candidates), 0).sum(axis=1)
        return np.asarray(candidates[violations <= violations.min(initial=np.inf)])

    def acquisition_for(self, posterior: Posterior, given: Acquisition) -> Acquisition:
        """Return the acquisition with the centre's predicted value as the one to beat.

        A step from an infeasible centre cannot expect to beat it, so the mean then replaces EI.
        """
        incumbent = float(posterior.predict(self.centre[None])[0][0])
        if given.is_ei and not self.is_feasible:
            return given._replace(incumbent=incumbent, is_ei=False, deviations=0.0)
        return given._replace(incumbent=incumbent)


def ranked_under(
    model: ConstraintPosterior,
    posterior: Posterior,
    acquisition: Acquisition,
    back_off: float,
    domain: Domain,
    *,
    candidates: Array,
    polished: int,
) -> Ranked:
    """Yield points as `ranked_points` does, ranked by expected violation and then by loss."""
    found = losses(acquisition, *posterior.predict(candidates))
    order = None
    if polished:
        start = domain.centre
        if len(candidates) == 1:
            start = candidates[0]
        elif start is None or acquisition.is_ei:  # EI is 0 at the centre
            order = _order(model, candidates, found)
            start = candidates[order[0]]
        unit = 1.0 if acquisition.is_ei else _spread(model, candidates, found)
        subproblem = _Subproblem(
            model, posterior, acquisition._replace(wall=unit), unit, domain, start
        )
        for point in subproblem.solutions(back_off):
            yield point, posterior.loss_with_gradient(acquisition, point)[0]
    for i in _order(model, candidates, found) if order is None else order:
        yield candidates[i], float(found[i])


def _spread(model: ConstraintPosterior, candidates: Array, found: Array) -> float:
    """Return the objective's spread over the candidates.

    The spread of a Lagrangian alone would vanish at a corner of the constraints.
    """
    spread = statistics.median(found.tolist()) - float(found.min()) or 1.0
    if not model.multipliers.any():
        return spread
    return max(spread, float(np.abs(model.means(candidates[:_PROBES]) @ model.multipliers).max()))


def _order(model: ConstraintPosterior, candidates: Array, found: Array) -> Any:
    means = model.means(candidates)
    return np.lexsort([found - means @ model.multipliers, np.maximum(means, 0).sum(axis=1)])


class _Subproblem:
    """The problem that one step solves under m measured constraints, relaxed as in Powell (1978).

        minimize over u, t    (loss(x) - lambda @ g(x)) / unit + M t
        subject to            g_i(x) + b_i <= t max(g_i(start) + b_i, 0),   i = 1, ..., m
                              low <= x <= high,   t >= 0
        where                 x = start + A u

    Each constraint may keep the share t of its violation at the start. So u = 0, t = 1 meets them
    all, and the problem has a solution even if their models conflict. With n variables, of which
    the box leaves k free, the symbols are:

        x       (n,)    the point in the unit cube
        u       (k,)    coordinates in which the region is round
        A       (n, k)  the region's axes
        loss    scalar  the acquisition's loss, with its soft wall at the edge of an ellipsoid
        g       (m,)    the posterior means of the constraints
        lambda  (m,)    the multipliers if the model is of the Lagrangian, and otherwise 0
        s       (m,)    each constraint's unit: its slope in u at the start, kept above 0
        b       (m,)    the back-off from each constraint, at first _LEAST_BACK_OFF s
        M       scalar  _RESTORATION min(1, max_i max(g_i(start) + b_i, 0) / s_i)

    If explicit constraints or failures restrict the domain, `domain.margins(x) >= 0` must hold too.
    If the solution is not feasible by some standard deviations of each g_i, those margins are
    added to b and the problem is solved once more. `Sqp` is the solver.
    """

    def __init__(
        self,
        model: ConstraintPosterior,
        posterior: Posterior,
        acquisition: Acquisition,
        unit: float,  # of the loss
        domain: Domain,
        start: Array,
    ) -> None:
        self._unit = unit
        self._model, self._posterior, self._acquisition = model, posterior, acquisition
        self._domain, self._start = domain, domain.clip(start)
        free = np.flatnonzero(domain.high > domain.low)
        self._axes = np.zeros((len(start), len(free)))
        if domain.shape is None:
            self._axes[free] = np.diag((domain.high - domain.low)[free] / 2)
        elif len(free):
            self._axes[free] = np.linalg.inv(np.linalg.qr(domain.shape[:, free], mode="r"))
        # The box and t >= 0, as rows @ (u, t) + room >= 0.
        sizes = np.linalg.norm(self._axes[free], axis=1)
        self._rows = np.zeros((2 * len(free) + 1, len(free) + 1))
        self._rows[: len(free), :-1] = self._axes[free] / sizes[:, None]
        self._rows[len(free) : -1], self._rows[-1, -1] = -self._rows[: len(free)], 1.0
        rooms = np.array([self._start - domain.low, domain.high - self._start])
        self._room = np.append(rooms[:, free] / sizes, 0.0)
        self._sqp = Sqp(len(free) + 1)
        self._at_start, slopes = model.means_with_gradients(self._start)
        steepness = np.linalg.norm(slopes @ self._axes, axis=1)
        self._units = np.maximum(steepness, 1e-3 * np.abs(self._at_start) + 1e-12)

    def solutions(self, deviations: float) -> list[Array]:
        """Return a list with the solution, or an empty one if the domain admits none."""
        if not self._axes.size:
            return []
        back_off = _LEAST_BACK_OFF * self._units
        u = self._solve(np.zeros(self._axes.shape[1]), back_off)
        end = self._place(u)
        doubt = deviations * self._model.deviations(end)
        if (self._model.means_with_gradients(end)[0] + doubt > 0).any():
            end = self._place(self._solve(u, back_off + doubt))
        end = self._domain.clip(end)
        if self._domain.is_unrestricted:
            return [end]
        return list(self._domain.pulled_back(end, self._start))

    def _place(self, u: Array) -> Array:
        return np.asarray(self._start + self._axes @ u)

    def _solve(self, u: Array, back_off: Array) -> Array:
        kept = np.maximum(self._at_start + back_off, 0) / self._units
        worth, count = _RESTORATION * min(float(kept.max()), 1.0), len(kept)
        axes, unit, multipliers = self._axes, self._unit, self._model.multipliers
        fixed = np.concatenate([np.zeros((count, len(u) + 1)), self._rows])
        fixed[:count, -1] = kept
        room, falls = np.concatenate([-back_off / self._units, self._room]), -1 / self._units
        padded = np.concatenate([axes, np.zeros((len(axes), 1))], axis=1)

        def evaluate(v: Array) -> Values:
            point = self._start + padded @ v
            loss, slope = self._posterior.loss_with_gradient(self._acquisition, point)
            means, slopes = self._model.means_with_gradients(point)
            loss, slope = loss - float(multipliers @ means), slope - multipliers @ slopes
            slope, margins, jacobian = slope @ padded / unit, fixed @ v + room, fixed.copy()
            slope[-1] = worth
            margins[:count] += falls * means
            jacobian[:count] += falls[:, None] * (slopes @ padded)
            if not self._domain.is_unrestricted:
                explicit, gradients = self._explicit_margins(point, padded)
                margins, jacobian = np.append(margins, explicit), np.vstack([jacobian, gradients])
            return Values(loss / unit + worth * v[-1], slope, margins, jacobian)

        return self._sqp.solve(evaluate, np.append(u, float(worth > 0)))[:-1]

    def _explicit_margins(self, point: Array, axes: Array) -> tuple[Array, Array]:
        """Return the domain's margins, and their gradients along the axes by differences.

        Each margin is scaled so that neither it nor its slope exceeds 1.
        """
        probes = point + _DIFFERENCE_STEP * np.vstack([np.zeros(len(point)), axes.T, -axes.T])
        margins = np.nan_to_num(self._domain.margins(self._domain.clip(probes)), neginf=-1.0)
        gradients = np.subtract(*np.split(margins[1:], 2)).T / (2 * _DIFFERENCE_STEP)
        units = np.maximum(np.linalg.norm(gradients, axis=1), np.abs(margins[0]) + 1e-300)
        return margins[0] / units, gradients / units[:, None]
