"""Sort the history into what a step goes by: successes, failures and pending points."""

from collections.abc import Sequence

import numpy as np

from .._base.types import Indices
from .._gp.values import ordinary
from .._problem.definition import Definition
from .._problem.history import History, Proposal
from .step import StepSearch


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
    usable = ordinary(history.values)
    failed = ~usable
    if definition.outcome_constraints:  # their model keeps steps away from what they rule out
        failed &= ~history.is_ruled_out
        usable = usable if usable.any() else history.is_ruled_out
    if history.repeats:
        usable[list(history.repeats)] = failed[list(history.repeats)] = False
    if first:
        usable &= np.isfinite(history.since(first))
    xs, told = history.xs, history.points
    if history.categories:  # the points with other choices lie in other cubes
        is_here = (history.choices == variables.choices).all(axis=1)
        usable, failed, xs, told = usable & is_here, failed & is_here, xs[is_here], told[is_here]
        waiting = [p for p in waiting if (p.x[variables.categories] == variables.choices).all()]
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
        noisy=definition.noisy,
        rng=rng,
    )
    return search, places
