"""Sort the history into what a step goes by: successes, failures and pending points."""

from collections.abc import Sequence

import numpy as np

from .._base.types import Indices, Mask
from .._problem.definition import Definition
from .._problem.history import History, Proposal
from .._problem.variables import Variables
from .failures import Failures
from .step import StepSearch


def usable_in(history: History, variables: Variables, first: int) -> Mask:
    """Mark the points that a model of this cube may learn from.

    Those beyond the bounds count only once there is one within them, from which a step can start.
    """
    usable = history.is_ordinary.copy()
    if history.gs.size and not (usable & history.is_inside).any():
        usable = history.is_ruled_out
    if history.repeats:
        usable[list(history.repeats)] = False
    if first:
        usable &= np.isfinite(history.since(first))
    if history.categories:
        usable &= (history.choices == variables.choices).all(axis=1)
    if history.outside:
        usable &= (usable & history.is_inside).any()
    return usable


def partition(
    definition: Definition,
    history: History,
    waiting: Sequence[Proposal],
    *,
    first: int,
    rng: np.random.Generator,
) -> tuple[StepSearch, Indices]:
    """Return the search for one step, and the places of the points that a model may learn from."""
    variables, constraints = definition.variables, definition.constraints
    usable, failed = usable_in(history, variables, first), ~history.is_ordinary
    if np.count_nonzero(failed):  # the constraints' model keeps steps from what they rule out
        failed &= ~Failures(history).is_accident & ~history.is_ruled_out
        failed[list(history.repeats)] = False
    xs, told = history.xs, history.points
    if history.categories or history.outside:  # points with other choices lie in other cubes
        is_here = history.is_inside & (history.choices == variables.choices).all(axis=1)
        waiting = [p for p in waiting if (p.x[variables.categories] == variables.choices).all()]
        xs, told, failed = xs[is_here], told[is_here], failed & is_here
    guides = pending = history.points[:0]
    if waiting:
        guides = pending = variables.to_unit(np.array([proposal.x for proposal in waiting]))
    if constraints:
        guides = np.vstack([told[constraints.tolerate(xs)], pending])
    places = usable.nonzero()[0]
    if variables.equalities:  # the cube holds only a projection of a point that breaks one
        told = told[variables.equalities.hold(xs)]
    search = StepSearch(
        variables=variables,
        constraints=constraints,
        precision=history.precision,
        told=told,
        succeeded=history.points.take(places, axis=0),
        failed=history.points.compress(failed, axis=0),
        pending=pending,
        guides=guides,
        noisy=history.is_noisy,
        eligible=history.points[usable & history.is_inside] if history.outside else None,
        rng=rng,
    )
    return search, places
