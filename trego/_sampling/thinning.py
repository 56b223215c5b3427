"""Choose the trials for a run, in a study that has more than a run can hold."""

from collections.abc import Sequence

import numpy as np

from .._base.limits import MAX_POINTS
from .problem import StudyProblem
from .records import Record

_NEAREST, _LATEST = MAX_POINTS // 10, MAX_POINTS // 10


def left_out(problem: StudyProblem, records: Sequence[Record]) -> set[int]:
    """Return the numbers of all trials but the latest, and the nearest to the best one.

    To keep the best values instead would keep only the lucky ones, under noise.
    """
    if len(records) < MAX_POINTS:
        return set()
    inside = [(each, x) for each in records if (x := problem.x_of(each)) is not None]
    if len(inside) < MAX_POINTS:
        return set()
    best = problem.best_of(each for each, _ in inside) or inside[-1][0]
    numbers, xs = [each.number for each, _ in inside], np.array([x for _, x in inside])
    variables, place = problem.definition.variables, numbers.index(best.number)
    points, choices = variables.to_unit(xs), xs[:, variables.categories]
    gaps = ((points - points[place]) ** 2).sum(axis=1) + (choices != choices[place]).sum(axis=1)
    nearest = {numbers[each] for each in np.argsort(gaps, kind="stable")[:_NEAREST]}
    return set(numbers[:-_LATEST]) - nearest - {best.number}
