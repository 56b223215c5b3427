"""The parameters that a trial does not search, and the values at which it holds them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from optuna.samplers import PartialFixedSampler

from .._base.limits import MAX_DIMENSION
from .distributions import Distribution, internal
from .problem import StudyProblem
from .records import Record

_TRIALS_PER_PARAMETER = 3  # in a block's turn


def fixed_by_user(
    study: Any, trial: Any, distributions: Mapping[str, Distribution]
) -> dict[str, float]:
    """Return the values that `PartialFixedSampler` or `enqueue_trial` has fixed for the trial."""
    fixed, sampler = dict(trial.system_attrs.get("fixed_params", {})), study.sampler
    while isinstance(sampler, PartialFixedSampler):  # it does not pass the values on
        fixed, sampler = sampler._fixed_params | fixed, sampler._base_sampler
    values = {n: internal(distributions[n], v) for n, v in fixed.items() if n in distributions}
    return {name: value for name, value in values.items() if value is not None}


def collapsed(
    searched: Mapping[str, Distribution], widest: Mapping[str, Distribution]
) -> dict[str, float]:
    """Return the values of the parameters whose ranges have shrunk to one value."""
    return {n: float(d.low) for n, d in searched.items() if d.single() and not widest[n].single()}


def block_in_turn(problem: StudyProblem, records: Sequence[Record], number: int) -> StudyProblem:
    """Return the problem with no more free parameters than a run can take.

    They take turns in blocks. The others keep the values of the best trial before the turn began.
    """
    if len(problem.free) <= MAX_DIMENSION:
        return problem
    start = number - number % _turn_length(problem)
    best = problem.best_of(each for each in records if each.number < start)
    first = next(each for each in records if each.params)
    return block_around(problem, best or first, number)


def block_around(problem: StudyProblem, anchor: Record, number: int) -> StudyProblem:
    """Return the block whose turn it is at this number, with the rest held as in the anchor."""
    names, count = list(problem.free), _block_count(problem)
    if count <= 1:
        return problem
    block = set(names[number // _turn_length(problem) % count :: count])
    values = problem.values_near(anchor)
    return replace(problem, held={n: float(v) for n, v in values.items() if n not in block})


def _block_count(problem: StudyProblem) -> int:
    return math.ceil(len(problem.free) / MAX_DIMENSION)


def _turn_length(problem: StudyProblem) -> int:
    return _TRIALS_PER_PARAMETER * math.ceil(len(problem.free) / _block_count(problem))
