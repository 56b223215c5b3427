"""Explicit inequality constraints, and finding points that satisfy them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.types import Array, Mask
from .geometry import farthest_first, squared_distances
from .variables import Variables

_TOLERANCE = 1e-9
_POOL_SIZE = 200
_REJECTION_DRAWS = 2000
_SEARCH_STARTS = 20
_MOST_SHRINKS = 30


class Constraints:
    def __init__(self, constraints: Any, variables: Variables) -> None:
        self._variables = variables
        given = constraints if isinstance(constraints, list | tuple) else [constraints]
        self._parts = [_parse(each, len(variables.bounds)) for each in given if each is not None]

    def __bool__(self) -> bool:
        return bool(self._parts)

    def describe(self) -> str | None:
        """Functions cannot be saved, but their margins at one odd point tell them apart."""
        if not self:
            return None
        probe = np.sqrt(np.arange(2, self._variables.dimension + 2) * 1.1) % 1
        return f"margins {', '.join(f'{m:.8g}' for m in self.margins(probe[None])[0])} at a probe"

    def margins_at(self, xs: Array) -> Array:
        """A row for each of the user's points, negative where a constraint is broken."""
        columns = [np.empty((len(xs), 0))]
        for function, lower, upper in self._parts:
            values = function(xs)
            try:
                lower, upper = (np.broadcast_to(side, values.shape[1:]) for side in (lower, upper))
            except ValueError:
                raise ValueError(
                    f"constraints: {values.shape[1]} values, but limits of size {lower.size}"
                ) from None
            has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
            columns.append(values[:, has_lower] - lower[has_lower])
            columns.append(upper[has_upper] - values[:, has_upper])
        return np.nan_to_num(np.hstack(columns), nan=-1e30, posinf=1e30, neginf=-1e30)

    def margins(self, points: Array) -> Array:
        if not self or not len(points):
            return np.empty((len(points), 0))
        return self.margins_at(self._variables.to_user(points))

    def allow(self, points: Array) -> Mask:
        return np.asarray((self.margins(points) >= 0).all(axis=1))

    def tolerate(self, xs: Array) -> Mask:
        """Like `allow`, for the user's own points, which rounding may have pushed over an edge."""
        if not self or not len(xs):
            return np.ones(len(xs), bool)
        return np.asarray((self.margins_at(xs) >= -_TOLERANCE).all(axis=1))

    def repair(self, design: Array, rng: np.random.Generator, known: Array | None = None) -> Array:
        """The design's feasible points, then well-spread ones in place of the others."""
        kept = design[self.allow(design)]
        if len(kept) < len(design):
            pool = self._pool(rng, known)
            while len(kept) < len(design):
                kept = np.vstack([kept, farthest_first(pool, kept)[0]])
        return kept

    def nearest_feasible(self, point: Array, rng: np.random.Generator) -> Array:
        """The point itself, or else a feasible one near it."""
        if self.allow(point[None])[0]:
            return point
        pool = self._pool(rng)
        return np.array(pool[squared_distances(point[None], pool).argmin()])

    def walk(
        self, start: Array, guides: Array, low: Array, high: Array, rng: np.random.Generator
    ) -> Array:
        """Feasible points of a box, by hit-and-run from a feasible start within it.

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
        dimension = self._variables.dimension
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

        first = np.append(start, 0.0)
        first[-1] = slack(first).min()
        result = minimize(
            lambda v: -v[-1],
            first,
            method="SLSQP",
            bounds=[(0, 1)] * len(start) + [(None, 1)],
            constraints={"type": "ineq", "fun": slack},
            options={"ftol": 1e-14},
        )
        return np.asarray(np.clip(np.nan_to_num(result.x[:-1]), 0, 1))


def _parse(constraint: Any, variables: int) -> tuple[Callable[[Array], Array], Array, Array]:
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    if isinstance(constraint, dict) and constraint.get("type") == "ineq":
        given, arguments = constraint["fun"], constraint.get("args", ())
        constraint = NonlinearConstraint(lambda x: given(x, *arguments), 0, np.inf)
    if not isinstance(constraint, LinearConstraint | NonlinearConstraint):
        raise ValueError(
            "constraints must be scipy LinearConstraint or NonlinearConstraint inequalities; "
            f"got {constraint!r}"
        )
    lower, upper = np.asarray(constraint.lb, float), np.asarray(constraint.ub, float)
    if not (lower < upper).all():
        raise ValueError(f"constraints must be inequalities, with lb < ub; got {lower} and {upper}")
    if isinstance(constraint, NonlinearConstraint):
        return (
            lambda xs: np.array([np.ravel(constraint.fun(x.copy())) for x in xs], float),
            lower,
            upper,
        )
    if constraint.A.shape[1] != variables:
        raise ValueError(f"constraints: A must have {variables} columns; got {constraint.A.shape}")
    # Point by point, so that rounding agrees with the user's own A @ x.
    return lambda xs: np.array([constraint.A @ x for x in xs]), lower, upper
