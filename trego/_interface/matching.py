"""Match a point that the user tells to the ask that it answers, and choose the point to record."""

from collections.abc import Sequence

import numpy as np

from .._base.types import Array
from .._problem.definition import Definition
from .._problem.history import History, Proposal
from .._problem.variables import Variables

_NEAR = 0.01 * (1 + 1e-9)  # of each range: settings that were rounded, or ran a little off
_AS_PRINTED = 1e-6  # of each range
_WAY_BACK = np.linspace(0, 1, 17)


def ask_near(x: Array, pending: Sequence[Proposal], variables: Variables) -> Proposal | None:
    coordinates = x.tolist()
    for proposal in pending:
        if proposal.x.tolist() == coordinates:
            return proposal
    nearest = min(pending, key=lambda proposal: variables.gap(x, proposal.x), default=None)
    return nearest if nearest and variables.gap(x, nearest.x) <= _NEAR else None


def as_recorded(name: str, x: Array, asked: Array | None, definition: Definition) -> Array:
    """Return the point to record, undoing rounding that took x off an equality or out of bounds.

    A point that ran just over the edge of a constraint is moved back in the same way.
    """
    variables, constraints = definition.variables, definition.constraints
    if asked is not None and asked.tolist() == x.tolist():
        return x
    inside = np.clip(x, *variables.bounds.T)
    x = variables.checked(
        name, inside if asked is not None and variables.gap(x, inside) <= _NEAR else x
    )
    if constraints.tolerate(x[None])[0]:
        return x
    start = x if variables.equalities.hold(x) else variables.on_equalities(x)
    if asked is not None and np.allclose(start, asked, rtol=1e-7, atol=0):
        return asked
    trials = start[None] if asked is None else variables.between(start, asked, _WAY_BACK)
    return next(
        (t for t in trials[constraints.tolerate(trials)] if variables.gap(t, x) <= _NEAR), x
    )


def places_of(x: Array, history: History, definition: Definition) -> list[int]:
    """Return the places in the history of the values told at x, which may have fewer digits."""
    variables = definition.variables
    gaps = np.array([variables.gap(x, told) for told in history.xs])
    nearest = history.xs[gaps.argmin()] if len(gaps) else x
    # A point that was moved as it was recorded is found by the place that it was moved to.
    is_moved = len(gaps) and gaps.min() <= _NEAR and not _is_allowed(x, definition)
    if len(gaps) and (gaps.min() <= _AS_PRINTED or is_moved):
        return list(np.flatnonzero((history.xs == nearest).all(axis=1)).tolist())
    return []


def _is_allowed(x: Array, definition: Definition) -> bool:
    return definition.variables.contains(x) and not definition.breaks_constraints(x)
