"""Steps among integers: search as if they were real, round in several ways, and polish the rest."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .._base.types import Array
from .._problem.geometry import clip
from .._problem.variables import Variables
from .domain import Domain
from .ranking import Ranked, Ranking

_ROUNDINGS = 12
_POLISHED = 2  # sets of integers, for which the other variables are polished
SAME_PLACE = 0.1  # a neighbour has been tried if its other variables were this near
_MOST_LISTED = 2_000_000
_BLOCK = 1000


def ranked_on_lattice(
    rank: Ranking,
    variables: Variables,
    domain: Domain,
    *,
    candidates: Array,
    relaxed: int,
    rng: np.random.Generator,
) -> Ranked:
    """Rank points whose integers are whole, the best first.

    The candidates are whole already. The best `relaxed` of them are polished as real numbers, and
    the result is rounded in several ways.
    """
    whole, pool = variables.whole, candidates
    if relaxed and (domain.high > domain.low)[whole].any():
        best, _ = next(rank(domain, candidates=candidates, polished=relaxed))
        nearest = variables.snapped(best)
        shakes = (rng.random((_ROUNDINGS, len(best))) - 0.5) * whole
        cells = variables.shifted(best, np.ones(1)) - variables.shifted(best, -np.ones(1))
        near = [
            nearest,
            variables.snapped(best + shakes * cells / 2),
            neighbours(variables, nearest),
        ]
        pool = _inside(np.vstack(near), domain)
        pool = np.vstack(
            [pool[domain.admits(pool)] if not domain.is_unrestricted else pool, candidates]
        )
    if not whole.all():
        leaders = _distinct(rank(domain, candidates=pool, polished=0), variables)
        for leader in list(islice(leaders, _POLISHED)):
            low, high = (np.where(whole, leader, side) for side in (domain.low, domain.high))
            fixed = domain._replace(low=low, high=high)
            pool = np.vstack([next(rank(fixed, candidates=leader[None], polished=1))[0], pool])
    return rank(domain, candidates=pool, polished=0)


def whole_box(variables: Variables, low: Array, high: Array) -> tuple[Array, Array]:
    """Shrink a box to the outermost whole numbers in it. The box must hold at least one."""
    first, last = variables.snapped(low), variables.snapped(high)
    first = np.where(first < low, variables.shifted(low, np.ones(1)), first)
    last = np.where(last > high, variables.shifted(high, -np.ones(1)), last)
    return np.minimum(first, last), np.maximum(first, last)


def neighbours(variables: Variables, point: Array) -> Array:
    """Return the points that differ by one step up or down in one integer.

    Where a bound forbids the step, the row is the point itself.
    """
    moves = np.eye(len(point))[variables.whole]
    return variables.shifted(point, np.vstack([moves, -moves]))


def untried_neighbours(variables: Variables, centre: Array, radius: float, taken: Array) -> Array:
    """Return the centre's neighbours that lie beyond the radius and have not been tried."""
    found, slack = neighbours(variables, centre), np.where(variables.whole, 1e-12, SAME_PLACE)
    found = found[np.abs(found - centre).max(axis=1) > radius]
    is_tried = (np.abs(found[:, None] - variables.snapped(taken)) <= slack).all(axis=2).any(axis=1)
    return np.asarray(found[~is_tried])


def every_point(variables: Variables) -> Iterator[Array]:
    """Yield every point of a finite space, in blocks.

    Yield nothing if there are real variables, or far more points than a run can ask.
    """
    counts = variables.counts
    if not len(counts) or math.prod(counts.tolist()) > _MOST_LISTED:
        return
    shape, corner = tuple(counts.astype(int)), np.zeros(len(counts))
    for first in range(0, math.prod(shape), _BLOCK):
        places = np.arange(first, min(first + _BLOCK, math.prod(shape)))
        yield variables.shifted(corner, np.array(np.unravel_index(places, shape), float).T)


def _inside(points: Array, domain: Domain) -> Array:
    return np.asarray(points[(clip(points, domain.low, domain.high) == points).all(axis=1)])


def _distinct(ranked: Ranked, variables: Variables) -> Iterator[Array]:
    seen = set()
    for point, _ in ranked:
        if (key := point[variables.whole].tobytes()) not in seen:
            seen.add(key)
            yield point
