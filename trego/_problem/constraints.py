"""Explicit constraints, and finding points that satisfy them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.types import Array, Mask
from .geometry import farthest_first, squared_distances
from .scipy_constraints import Inequalities
from .variables import Variables

_TOLERANCE = 1e-9
_POOL_SIZE = 200
_REJECTION_DRAWS = 2000
_SEARCH_STARTS = 20
_MOST_SHRINKS = 30
_STRIDES = 6  # how many lengths of step an integer tries: 1, 4, 16 and so on


class Constraints:
    """The inequalities, and the bounds of the variables that equalities settle."""

    def __init__(self, inequalities: Sequence[Inequalities], variables: Variables) -> None:
        self._inequalities, self.variables = inequalities, variables
        self._has_any = bool(inequalities or variables.equalities)  # every step asks, ten times

    def __bool__(self) -> bool:
        return self._has_any

    def over(self, variables: Variables) -> "Constraints":
        return Constraints(self._inequalities, variables)

    def describe(self) -> str | None:
        """Return a text that identifies the constraints, or None if there are none.

        Functions cannot be saved, but their margins at one arbitrary point tell them apart.
        """
        if not self:
            return None
        probe = np.sqrt(np.arange(2, self.variables.dimension + 2) * 1.1) % 1
        return f"margins {', '.join(f'{m:.8g}' for m in self.margins(probe[None])[0])} at a probe"

    def margins_at(self, xs: Array) -> Array:
        """Return a row of margins for each x, negative where an inequality is broken."""
        columns = [np.empty((len(xs), 0)), *(each.margins(xs) for each in self._inequalities)]
        return np.asarray(np.nan_to_num(np.hstack(columns), nan=-1e30, posinf=1e30, neginf=-1e30))

    def margins(self, points: Array) -> Array:
        if not self or not len(points):
            return np.empty((len(points), 0))
        margins = self.margins_at(self.variables.to_user(points))
        return np.hstack([margins, self.variables.margins(points)])

    def allow(self, points: Array) -> Mask:
        return np.asarray((self.margins(points) >= 0).all(axis=1))

    def admit(self, x: Array) -> bool:
        """Return whether one x, in the user's coordinates, satisfies all the constraints."""
        return bool((self.margins_at(x[None]) >= 0).all() and self.variables.equalities.hold(x))

    def tolerate(self, xs: Array) -> Mask:
        """Return which of the user's points are feasible, allowing for rounding at an edge."""
        if not self or not len(xs):
            return np.ones(len(xs), bool)
        inside = (self.margins_at(xs) >= -_TOLERANCE).all(axis=1)
        return np.asarray(inside & self.variables.equalities.hold(xs))

    def repair(self, design: Array, rng: np.random.Generator, known: Array | None = None) -> Array:
        """Return the design's feasible points, then well-spread ones in place of the others."""
        kept = design[self.allow(design)]
        if len(kept) < len(design):
            pool = self._pool(rng, known)
            while len(kept) < len(design):
                kept = np.vstack([kept, farthest_first(pool, kept)[0]])
        return kept

    def nearest_feasible(self, point: Array, rng: np.random.Generator) -> Array:
        """Return the point itself if it is feasible, or else a feasible one near it."""
        if self.allow(point[None])[0]:
            return point
        pool = self._pool(rng)
        return np.array(pool[squared_distances(point[None], pool).argmin()])

    def walk(
        self, start: Array, guides: Array, low: Array, high: Array, rng: np.random.Generator
    ) -> Array:
        """Return feasible points of a box, found by hit-and-run from a feasible start in it.

        Half the moves head for one of the feasible `guides`, which leads out of sharp corners.
        """
        visited = [start]
        for move in range(_POOL_SIZE):
            here = visited[-1]
            toward = guides[rng.integers(len(guides))] if move % 2 else rng.uniform(low, high)
            length = rng.random()
            for _ in range(_MOST_SHRINKS):
                trial = np.clip(here + length * (toward - here), low, high)
                if self.allow(trial[None])[0]:
                    visited.append(trial)
                    break
                length *= rng.uniform(-0.9, 0.9)
        return np.array(visited)

    def _pool(self, rng: np.random.Generator, known: Array | None = None) -> Array:
        dimension = self.variables.dimension
        draws = rng.random((_REJECTION_DRAWS, dimension))
        margins = self.margins(draws)
        found = draws[(margins >= 0).all(axis=1)]
        if len(found) >= _POOL_SIZE:
            return found
        if known is not None:
            found = np.vstack([found, known])
        if not len(found) and dimension:
            units = np.maximum(np.median(np.abs(margins), axis=0), 1e-300)
            order = np.argsort(-(margins / units).min(axis=1))[:_SEARCH_STARTS]
            reached = np.array([self._deepest(start, units) for start in draws[order]])
            found = reached[self.allow(reached)]
        if not len(found):
            raise ValueError(
                f"constraints: no feasible point was found within the bounds, by {len(draws)} "
                f"random draws and {_SEARCH_STARTS} local searches; check that they can all "
                "hold, narrow the bounds, or give a feasible x0"
            )
        cube = np.zeros(dimension), np.ones(dimension)
        return np.vstack([found, self.walk(found[0], found, *cube, rng)])

    def _deepest(self, start: Array, units: Array) -> Array:
        """Maximize the least margin, as the last of n + 1 variables."""
        from scipy.optimize import minimize

        def slack(v: Array) -> Array:
            return np.asarray(self.margins(np.clip(v[None, :-1], 0, 1))[0] / units - v[-1])

        def depth_lost(v: Array) -> float:
            return -float(v[-1])

        if self.variables.has_integers:
            start = self._by_whole_steps(start, units)
            if self.allow(start[None])[0]:
                return start
        first = np.append(start, 0.0)
        first[-1] = slack(first).min()
        restriction: Any = {"type": "ineq", "fun": slack}
        result = minimize(
            depth_lost,
            first,
            method="SLSQP",
            bounds=[(0.0, 1.0)] * len(start) + [(-np.inf, 1.0)],
            constraints=restriction,
            options={"ftol": 1e-14},
        )
        return np.asarray(np.clip(np.nan_to_num(result.x[:-1]), 0, 1))

    def _by_whole_steps(self, start: Array, units: Array) -> Array:
        """Lessen the violation one integer at a time, which SLSQP cannot do."""
        point, moves = self.variables.snapped(start), np.eye(len(start))[self.variables.whole]
        strides = [sign * 4**k * moves for sign in (1, -1) for k in range(_STRIDES)]
        moves = np.vstack([np.zeros(len(start)), *strides])
        for _ in range(_POOL_SIZE):
            trials = self.variables.shifted(point, moves)
            best = np.maximum(-self.margins(trials) / units, 0).sum(axis=1).argmin()
            if not best:
                break
            point = trials[best]
        return point
