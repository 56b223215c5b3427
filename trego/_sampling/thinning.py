"""Choose the trials for a run, in a study that has more than a run can hold."""

from collections.abc import Sequence

import numpy as np

from .._base.limits import MAX_POINTS
from .problem import StudyProblem
from .records import Record, noise_checks

_NEAREST, _LATEST = MAX_POINTS // 10, MAX_POINTS // 10
_CHECKS = 10


def left_out(problem: StudyProblem, records: Sequence[Record]) -> set[int]:
    """Return the numbers of all trials but the latest, the nearest to the best, and the checks.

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
    checks = {each.number for pair in noise_checks(records)[:_CHECKS] for each in pair}
    return set(numbers[:-_LATEST]) - nearest - checks - {best.number}
