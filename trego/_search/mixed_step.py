"""A step that may change the choices: expected improvement under one model of all the points.

The model's optimum in the other variables may differ from choice to choice, so a rival choice is
tried with those adjusted. Under measured constraints, EI is weighted by the chance of feasibility.
"""

import math
from functools import partial

import numpy as np
from scipy.special import log_ndtr

from .._base.types import Array, Indices, Memory
from .._gp.acquisition import Acquisition, losses
from .._gp.neighbours import gaps_to_earlier
from .._gp.values import normalized, ordinary
from .._models.mixed_gp import MixedGp
from .._models.model import Model, Posterior
from .._problem.definition import Definition
from .._problem.history import History
from .failures import Failures
from .mixed_rows import Ball, Loss, MixedRows, Rivals

_MOST_POINTS = 200
_EXPLORATION = 1.3  # the factor on the deviation in EI, as the crowded points shrink it


class MixedStep:
    def __init__(self, definition: Definition, surrogate: Model | None) -> None:
        variables = definition.variables
        self._n, self._counts = variables.dimension, variables.choice_counts
        self._surrogate, self._objectives = surrogate, definition.outputs.objectives
        outputs = self._objectives + definition.outputs.constraints
        self._gps = [MixedGp(self._n, len(self._counts)) for _ in range(outputs)]

    def state(self) -> list[Memory]:
        return [gp.state() for gp in self._gps]

    def restore(self, state: list[Memory]) -> None:
        for gp, own in zip(self._gps, state, strict=True):
            gp.restore(own)

    def take(
        self,
        history: History,
        rows: MixedRows,
        scope: Ball | Rivals | None,
        rng: np.random.Generator,
    ) -> Array | None:
        """Return the best new row, or None if there is none or nothing to go by."""
        order = self._order(history, rng)
        sample = self._sample(history, rows.told, order)
        terms = self._chances_of_feasibility(history, rows, sample, rng)
        if improvement := self._improvement(history, rows, sample, rng):
            terms.append(improvement)
        if not terms:
            return None
        loss = partial(_total, terms)
        if isinstance(scope, Ball):
            return rows.lowest(loss, scope.centre[None], scope)
        starts = self._starts(history, rows, order)
        row = rows.lowest(loss, starts, scope) if scope else None
        return rows.lowest(loss, starts, None) if row is None else row

    def rivals(self, history: History) -> Rivals | None:
        """Rule out the best point's cube, once the local steps have enough points to take it over.

        The model is so sure of that cube that EI would otherwise go on polishing it.
        """
        best = history.best()[0]
        is_known = history.chosen_like(history.xs[best]).sum() > 2 * self._n + 2
        return Rivals(history.choices[best]) if is_known else None

    def _order(self, history: History, rng: np.random.Generator) -> Indices:
        return np.argsort(history.merits, kind="stable")

    def _starts(self, history: History, rows: MixedRows, order: Indices) -> Array:
        return rows.leaders(rows.told[order])

    def _sample(self, history: History, told: Array, order: Indices) -> Indices:
        """Return the places of the points to model. `order` ranks all points, the best first.

        If there are too many, keep the best few and those that are far from any better one.
        """
        is_unused = Failures(history).is_accident | ~(history.is_inside | history.is_ordinary)
        order = order[~is_unused[order]]
        if not history.is_noisy:
            order = order[~np.isin(order, history.repeats)]
        if len(order) > _MOST_POINTS:
            gaps = np.minimum(gaps_to_earlier(np.ascontiguousarray(told[order].T)), 1.0)
            gaps[: _MOST_POINTS // 4] = math.inf
            order = order[np.argsort(-gaps, kind="stable")[:_MOST_POINTS]]
        return order

    def _improvement(
        self, history: History, rows: MixedRows, sample: Indices, rng: np.random.Generator
    ) -> Loss | None:
        """Return -log EI as a function of rows, or None if no value is there to improve on."""
        is_feasible, features = (history.is_feasible & history.is_ordinary)[sample], self._features
        if not is_feasible.any() or not (values := _warped(history.values[sample])).any():
            return None
        told = features(rows.told[sample])
        posterior = (self._surrogate or self._gps[0]).fit(told, values, rng)
        beaten = told[is_feasible]
        if len(rows.pending):
            posterior = posterior.believing(features(rows.pending))
            if len(self._gps) == 1:  # with constraints, pending points may turn out infeasible
                beaten = np.vstack([beaten, features(rows.pending)])
        acquisition = Acquisition(
            incumbent=float(posterior.predict(beaten)[0].min()), deviations=_EXPLORATION
        )
        return lambda trials: losses(acquisition, *posterior.predict(features(trials)))

    def _chances_of_feasibility(
        self, history: History, rows: MixedRows, sample: Indices, rng: np.random.Generator
    ) -> list[Loss]:
        """Return minus the log of each constraint's chance to hold, as a function of rows."""
        terms: list[Loss] = []
        for gp, gs in zip(self._gps[self._objectives :], history.damped_gs[sample].T, strict=True):
            is_known = np.isfinite(gs)
            if (gs[is_known] > 0).any():
                size = np.abs(gs[is_known]).max()
                posterior: Posterior = gp.fit(
                    rows.told[sample], np.where(is_known, gs / size, 1), rng
                )
                if len(rows.pending):
                    posterior = posterior.believing(rows.pending)
                terms.append(partial(_risk, posterior))
        return terms

    def _features(self, rows: Array) -> Array:
        """Return the rows as the objective's model takes them. A surrogate gets one-hot choices."""
        if not self._surrogate:
            return rows
        columns = zip(rows.T[self._n :], self._counts, strict=True)
        return np.hstack([rows[:, : self._n], *(c[:, None] == np.arange(k) for c, k in columns)])


def _total(terms: list[Loss], rows: Array) -> Array:
    return np.asarray(np.sum([term(rows) for term in terms], axis=0))


def _risk(posterior: Posterior, rows: Array) -> Array:
    means, deviations = posterior.predict(rows)
    return np.asarray(-log_ndtr(-means / deviations))


def _warped(values: Array) -> Array:
    """Map onto [0, 1], and damp what is far above the median. A failure counts as the worst."""
    is_ordinary, warped = ordinary(values), np.ones(len(values))
    scaled = normalized(values[is_ordinary])[0]
    if scaled.any():
        scaled = np.log1p(scaled / max(np.median(scaled[scaled > 0]), 1e-300))
        scaled /= scaled.max()
    warped[is_ordinary] = scaled
    return warped
