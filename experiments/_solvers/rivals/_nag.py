"""Py-BOBYQA and DFO-LS, which come from the same authors and take the same arguments."""

from collections.abc import Callable
from typing import Any

from trego._base.types import Array

from ..objective import Objective
from ..rival import Found, common_start, restarting


def with_defaults(
    solve: Callable[..., Any], field: str, objective: Objective, bounds: Array, seed: int
) -> Array | None:
    """Restart `solve` until the budget is spent. `field` names the value in its result."""

    def search(start: Array, _: int) -> Found | None:
        result = solve(
            start,
            bounds=tuple(bounds.T),
            maxfun=objective.remaining,
            objfun_has_noise=objective.noisy,
            scaling_within_bounds=True,
            do_logging=False,
        )
        return None if result.x is None else Found(getattr(result, field), result.x)

    return restarting(search, objective, bounds, seed, first=common_start(objective, bounds))
