"""Find the points of a domain where an acquisition is best."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np

from .._base.types import Array
from .._gp.acquisition import Acquisition, losses
from .._gp.values import places_of_least
from .._models.model import Posterior
from .domain import Domain

_POLISHED_SLOWLY = 2
_DIFFERENCE_STEP = 1e-5


Ranked = Iterator[tuple[Array, float]]  # points and their losses, the best first


class Ranking(Protocol):
    def __call__(self, domain: Domain, *, candidates: Array, polished: int) -> Ranked: ...


def ranked_points(
    posterior: Posterior,
    acquisition: Acquisition,
    domain: Domain,
    *,
    candidates: Array,
    polished: int,
) -> Ranked:
    """Yield points and their losses: the polished leading candidates, then all the candidates.

    Each of the two groups comes with its best point first.
    """
    first_losses = _losses_at(posterior, acquisition, candidates)
    if polished:
        yield from _polished(posterior, acquisition, domain, candidates, first_losses, polished)
    for i in first_losses.argsort(kind="stable").tolist():
        yield candidates[i], float(first_losses[i])


def _polished(
    posterior: Posterior,
    acquisition: Acquisition,
    domain: Domain,
    candidates: Array,
    first_losses: Array,
    count: int,
) -> Ranked:
    loss = partial(_losses_at, posterior, acquisition)
    if not acquisition.is_ei:
        acquisition = acquisition._replace(wall=float(np.abs(first_losses).max()))
    leading = places_of_least(first_losses, count)
    points = candidates.take(leading, axis=0)
    reached = posterior.polish(acquisition, points, domain.low, domain.high)
    if reached is None or not domain.is_unrestricted:
        starts, start_losses = candidates[leading], first_losses[leading]
        unfinished = np.ones(len(points), bool) if reached is None else ~domain.admits(points)
        reached = start_losses.copy() if reached is None else reached
        points[unfinished], reached[unfinished] = starts[unfinished], start_losses[unfinished]
        for i in np.flatnonzero(unfinished)[:_POLISHED_SLOWLY]:
            points[i], reached[i] = _polish_slowly(loss, domain, starts[i], start_losses[i])
    for i in places_of_least(reached, count).tolist():
        yield points[i], float(reached[i])


def _losses_at(posterior: Posterior, acquisition: Acquisition, points: Array) -> Array:
    return losses(acquisition, *posterior.predict(points))


def _polish_slowly(
    loss: Callable[[Array], Array], domain: Domain, start: Array, start_loss: float
) -> tuple[Array, float]:
    """Polish by SLSQP on finite differences, for constraints and for models with no gradient."""
    from scipy.optimize import minimize

    width = domain.high - domain.low
    steps = _DIFFERENCE_STEP * np.vstack([np.eye(len(start)), -np.eye(len(start))])

    def place(v: Array) -> Array:
        return domain.clip(np.atleast_2d(domain.low + v * width))

    def jacobian(function: Callable[[Array], Array], v: Array) -> Array:
        probes = np.clip(v + steps, 0, 1)
        above, below = np.split(function(place(probes)), 2)
        spans = np.diagonal(np.subtract(*np.split(probes, 2)))
        return np.asarray((above - below).T / np.maximum(spans, _DIFFERENCE_STEP))

    first = (start - domain.low) / np.where(width > 0, width, 1.0)
    with np.errstate(invalid="ignore"):  # where EI underflows, the start is then kept
        unit = 10 * float(np.abs(jacobian(loss, first)).max()) or 1.0

    def scaled_loss(v: Array) -> float:
        return float(loss(place(v))[0] / unit)

    def scaled_gradient(v: Array) -> Array:
        return jacobian(loss, v) / unit

    restricted = domain.margins(start[None]).size > 0
    restriction: Any = {
        "type": "ineq",
        "fun": lambda v: domain.margins(place(v))[0],
        "jac": partial(jacobian, domain.margins),
    }
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        result = minimize(
            scaled_loss,
            first,
            jac=scaled_gradient,
            method="SLSQP",
            bounds=[(0, 1)] * len(start),
            constraints=restriction if restricted else (),
            options={"maxiter": 25, "ftol": 1e-9},
        )
    end = place(np.nan_to_num(result.x))
    if restricted:
        end = domain.pulled_back(end, start)
    if len(end) and (end_loss := float(loss(end)[0])) < start_loss:
        return end[0], end_loss
    return start, start_loss
