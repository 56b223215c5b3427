"""Tell a failure that depends on x from an accident, such as a lost node, by a second try.

A failure and its later tries make a site. One value at a site shows its failures to be accidents.
"""

from collections.abc import Sequence

import numpy as np

from .._base.types import Array, Indices, Mask
from .._problem.definition import Definition
from .._problem.history import History, Proposal

_WORTH_A_TRY = 0.3  # the least chance of an accident
_PATIENCE = 3  # after k tries in vain, this number to the power k of values must come first
_NUDGE = 1e-3  # of the way to the centre, to get clear of a failure at that very point alone
_ABSURD = 1e20


class Failures:
    def __init__(self, history: History) -> None:
        self._history, self._has_value = history, history.is_ordinary
        self.is_failed = _are_failures(history, self._has_value)
        self._sites, originals = np.arange(len(history)), np.array(history.originals, int)
        for place in np.flatnonzero(originals >= 0):
            self._sites[place] = self._sites[originals[place]]
        self._counts = self._count_by_site(self.is_failed)
        has_answer = self._has_value | history.is_ruled_out
        self._is_cleared = self._count_by_site(has_answer)[self._sites] > 0
        self._is_confirmed = (self._counts > 1) & ~self._is_cleared  # of the sites
        self._cleared = int(np.count_nonzero(self._count_by_site(self.is_accident)))

    def _count_by_site(self, among: Mask) -> Indices:
        return np.bincount(self._sites[among], minlength=len(among))

    @property
    def is_accident(self) -> Mask:
        return self.is_failed & self._is_cleared

    @property
    def is_standing(self) -> Mask:
        """Mark the failures that nothing has shown to be accidents."""
        return self.is_failed & ~self._is_cleared

    def nearest_to(self, point: Array, among: Mask) -> int:
        distances = ((self._history.points - point) ** 2).sum(axis=1)
        return int(np.where(among, distances, np.inf).argmin())

    def is_surprise(self, place: int) -> bool:
        """Return whether the nearest point to this failure has a value."""
        history = self._history
        others = (self._has_value | self.is_standing) & (self._sites != self._sites[place])
        alike = others & history.chosen_like(history.xs[place])
        nearest = self.nearest_to(history.points[place], alike if alike.any() else others)
        return bool(self._has_value[nearest])

    @property
    def are_mostly_accidents(self) -> bool:
        return self._cleared > int(self._is_confirmed.sum())

    def is_worth_a_try(self, place: int, waiting: Sequence[Proposal]) -> bool:
        """Return whether this failure may well be an accident, or the evidence against is stale.

        The share of accidents among the sites has Jeffreys' prior. Tries that wait count as vain.
        """
        site, awaited = self._sites[place], len(self._awaited(waiting))
        confirmed = int(self._is_confirmed.sum()) - int(self._is_confirmed[site]) + awaited
        rate = float(self.is_failed.mean()) if self._cleared else 0.0
        odds = (self._cleared + 0.5) / (confirmed + 0.5) * rate ** (self._counts[site] - 1)
        if odds / (1 + odds) > _WORTH_A_TRY:
            return True
        vain = np.flatnonzero(self.is_standing & (self._sites != np.arange(len(self._sites))))
        since = int(self._has_value[vain.max(initial=0) :].sum())
        return not awaited and since >= _PATIENCE ** len(vain)

    def second_try(
        self, place: int, like: Proposal, waiting: Sequence[Proposal], definition: Definition
    ) -> Proposal | None:
        """Return `like`, moved to beside a failure, or None if that may not be asked."""
        history, site = self._history, int(self._sites[place])
        if site in self._awaited(waiting):
            return None
        x = history.xs[site]
        way = history.xs[like.centre if like.centre >= 0 else history.best()[0]] - x
        beside = x + _NUDGE * self._counts[site] * np.where(definition.space.is_whole, 0.0, way)
        # A penalty is the function's own answer, so without noise it would give it again.
        is_final = definition.noisy is False and np.isfinite(history.fs[self._sites == site]).any()
        for trial in (beside, x):
            if definition.may_ask(trial) and not (is_final and (trial == x).all()):
                return like._replace(x=trial, original=site)
        return None

    def _awaited(self, waiting: Sequence[Proposal]) -> set[int]:
        originals = (each.original for each in waiting if each.original >= 0)
        return {int(self._sites[place]) for place in originals if self.is_standing[place]}


def has_just_failed(history: History) -> bool:
    has_value = history.is_ordinary
    return not has_value[-1] and bool(has_value.any() and Failures(history).is_standing[-1])


def _are_failures(history: History, has_value: Mask) -> Mask:
    """Mark the calls that gave no answer, or a penalty in its place."""
    is_answered = np.isfinite(history.fs) & history.is_measured
    is_penalty = np.isfinite(history.values) & ~has_value
    if len(history) <= 4 * history.points.shape[1] + 8:  # so far, a steep wall may pass for one
        is_penalty &= history.values >= _ABSURD
    return np.asarray((~is_answered & ~history.is_ruled_out | is_penalty) & history.is_inside)
