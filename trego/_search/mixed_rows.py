"""Search among points that have categories, each as a row: its place in the cube, then its choices.

Choices are only ever compared for equality, or drawn at random, so their order plays no part.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._base.limits import SpaceExhaustedError
from .._base.types import Array, Mask
from .._problem.definition import Definition
from .._problem.geometry import box_around, clip, squared_distances, uniform
from .._problem.history import History, Proposal
from .lattice import every_point

_SPREAD_CANDIDATES = 12
_RANDOM_CANDIDATES = 128
_CUBES_SEARCHED = 20  # for a first feasible point
_MOST_LISTED = 100_000  # combinations of choices
_LEADERS, _TRIALS = 4, 24  # each round makes _TRIALS trials around each of _LEADERS rows
_SCALES = (0.15, 0.05, 0.015)  # of the rounds, as shares of the box


Loss = Callable[[Array], Array]  # of rows


class Ball(NamedTuple):
    """A trust region: a box in the cube, and at most one choice other than the centre's."""

    centre: Array
    radius: float

    def admits(self, choices: Array) -> Mask:
        return np.asarray((choices != self.centre[-choices.shape[1] :]).sum(axis=1) <= 1)


class Rivals(NamedTuple):
    """All the cubes but the one with these choices."""

    choices: Array

    def admits(self, choices: Array) -> Mask:
        return np.asarray((choices != self.choices).any(axis=1))


class MixedRows:
    def __init__(
        self,
        definition: Definition,
        history: History,
        pending: Sequence[Proposal],
        rng: np.random.Generator,
    ) -> None:
        self._definition, self._variables, self._rng = definition, definition.variables, rng
        self._n, self._precision = definition.variables.dimension, history.precision
        self.told = np.hstack([history.points, history.choices])
        self.pending = np.reshape([self.row_of(p.x) for p in pending], (-1, self.told.shape[1]))
        self._taken = np.vstack([self.told[history.is_inside], self.pending])
        self._is_noisy = history.is_noisy

    def row_of(self, x: Array) -> Array:
        return np.concatenate([self._variables.to_unit(x), x[self._variables.categories]])

    def x_of(self, row: Array) -> Array:
        return self._variables.choosing(row[self._n :]).to_user(row[: self._n])

    def is_new(self, row: Array, *, may_repeat: bool = False) -> bool:
        """Return whether the row is neither told nor pending. With `may_repeat`, it may be told."""
        gaps = np.abs((self.pending if may_repeat else self._taken) - row).max(axis=1)
        return bool(gaps.min(initial=np.inf) > self._precision.same_point(row[: self._n]))

    def spread(self) -> Array:
        """Return a new row with the least used choices, and of those one with much room."""
        rows, n = self._allowed(self._drawn(_SPREAD_CANDIDATES, least_used=True)), self._n
        if not len(rows):
            rows = self._feasible_rows()
        distances = squared_distances(rows[:, :n], self._taken[:, :n])
        distances += (rows[:, None, n:] != self._taken[:, n:]).sum(axis=2)
        rows = rows[np.argsort(-distances.min(axis=1, initial=np.inf), kind="stable")]
        for row in itertools.chain(rows, self._listed()):
            if self.is_new(row):
                return np.asarray(row)
        if self._is_noisy:
            return np.asarray(rows[0])
        raise SpaceExhaustedError("every point within the bounds has been asked already")

    def lowest(self, loss: Loss, starts: Array, scope: Ball | Rivals | None) -> Array | None:
        """Return the new row of least loss. The search begins near `starts`."""
        low, high = np.zeros(self._n), np.ones(self._n)
        if isinstance(scope, Ball):
            low, high = box_around(scope.centre[: self._n], scope.radius)
        rows, losses = starts[:0], np.empty(0)
        trials = np.vstack(
            [starts, self._drawn(_RANDOM_CANDIDATES), self._near(starts, high - low)]
        )
        for scale in (*_SCALES, None):
            trials = self._allowed(self._inside(trials, low, high, scope))
            if len(trials):
                rows, losses = np.vstack([rows, trials]), np.concatenate([losses, loss(trials)])
            rows, losses = rows[order := np.argsort(losses, kind="stable")], losses[order]
            if scale:
                trials = self._near(self.leaders(rows), scale * (high - low))
        return next((r for r in rows if self.is_new(r, may_repeat=self._is_noisy)), None)

    def leaders(self, ranked: Array, count: int = _LEADERS) -> Array:
        """Return the first row of each of the first few combinations of choices."""
        seen: dict[bytes, Array] = {}
        for row in ranked:
            seen.setdefault(row[self._n :].tobytes(), row)
            if len(seen) == count:
                break
        return np.reshape([*seen.values()], (-1, ranked.shape[1]))

    def _drawn(self, count: int, *, least_used: bool = False) -> Array:
        points = uniform(np.zeros(self._n), np.ones(self._n), count, self._rng)
        columns = []
        for used, size in zip(self._taken.T[self._n :], self._variables.choice_counts, strict=True):
            uses = np.bincount(used.astype(int), minlength=size) * least_used
            columns.append(self._rng.choice(np.flatnonzero(uses == uses.min()), count))
        return np.column_stack([self._variables.snapped(points), *columns])

    def _near(self, rows: Array, scales: Array) -> Array:
        """Return random trials around each row.

        With c categories, the share n / (n + c / 2) of the trials move in the cube. The others, and
        a quarter of those that move, change one choice or one integer.
        """
        trials, n, rng = np.repeat(rows, _TRIALS, axis=0), self._n, self._rng
        counts, whole = self._variables.choice_counts, np.flatnonzero(self._variables.whole)
        is_moved = rng.random(len(trials)) < n / (n + len(counts) / 2)
        steps = scales * rng.standard_normal((len(trials), n)) * rng.random((len(trials), 1))
        trials[:, :n] += steps * is_moved[:, None] * (rng.random(steps.shape) < 0.5 + 1 / max(n, 1))
        changed = np.flatnonzero(~is_moved | (rng.random(len(trials)) < 0.25))
        which = rng.integers(len(counts) + len(whole), size=len(changed))
        is_choice = which < len(counts)
        trials[changed[is_choice], n + which[is_choice]] = rng.integers(counts[which[is_choice]])
        if len(whole):
            shifts, others = np.zeros((len(trials), n)), changed[~is_choice]
            shifts[others, whole[which[~is_choice] - len(counts)]] = rng.choice(
                [-1, 1], len(others)
            )
            trials[:, :n] = self._variables.shifted(trials[:, :n].clip(0, 1), shifts)
        return trials

    def _inside(self, rows: Array, low: Array, high: Array, scope: Ball | Rivals | None) -> Array:
        n, points = self._n, clip(rows[:, : self._n], low, high)
        rows[:, :n] = self._variables.snapped(points) if self._variables.has_integers else points
        return rows[scope.admits(rows[:, n:])] if scope else rows

    def _allowed(self, rows: Array) -> Array:
        if not self._definition.constraints:
            return rows
        constraints = self._definition.choosing(rows[:, self._n :]).constraints
        is_allowed: Mask = constraints.allow(rows[:, : self._n])
        return np.asarray(rows[is_allowed])

    def _feasible_rows(self) -> Array:
        """Search harder for feasible rows. Some combinations of choices may have none at all."""
        drawn, n = self._drawn(_RANDOM_CANDIDATES), self._n
        if len(rows := self._allowed(drawn)):
            return rows
        known = self._allowed(self._taken)
        starts = np.vstack([self._rng.permutation(known)[:1], self.leaders(drawn, _CUBES_SEARCHED)])
        for place, row in enumerate(starts):
            constraints = self._definition.choosing(row[n:]).constraints
            guide = row[None, :n] if len(known) and not place else None
            try:
                points = constraints.repair(drawn[:_SPREAD_CANDIDATES, :n], self._rng, guide)
            except ValueError as error:
                refusal = error
                continue
            return np.hstack([self._variables.snapped(points), np.tile(row[n:], (len(points), 1))])
        raise refusal

    def _listed(self) -> Iterator[Array]:
        """Yield every feasible row of a finite space, since chance may miss the last few."""
        if not self._variables.whole.all():
            return
        orders = [self._rng.permutation(size).tolist() for size in self._variables.choice_counts]
        for choices in itertools.islice(itertools.product(*orders), _MOST_LISTED):
            for points in every_point(self._variables) if self._n else [np.empty((1, 0))]:
                yield from self._allowed(np.hstack([points, np.tile(choices, (len(points), 1))]))
