"""A study's best trial and its value, as `minimize` would report them."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._settings import Settings
from .follower import Follower
from .held import block_around
from .problem import StudyProblem
from .records import StudyReader
from .study_constraints import constraints_of
from .study_space import StudySpace

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def result_of_study(study: Any, settings: Settings, noisy: bool | None) -> "OptimizeResult":
    """Follow the study anew, so that the result depends on its finished trials alone."""
    reader, space = StudyReader(study), StudySpace()
    records = [each for each in reader.records() if each.is_finished]
    space.update(records)
    constraints = constraints_of(records)
    # One that seems dropped may only be rare, and Optuna too holds it against those that broke it.
    every = tuple(sorted([*constraints.in_force, *constraints.dropped]))
    problem = StudyProblem(
        distributions=space.widest,
        held={},
        dependent=space.dependent,
        constraints=constraints._replace(in_force=every),
        maximize=reader.maximize,
        noisy=noisy,
    )
    if records:
        best = problem.best_of(records) or records[-1]
        problem = block_around(problem, best, best.number)
    follower = Follower(problem, settings, 0, records)
    result = follower.run.result()
    params = {each.number: each.params for each in records}
    result["numbers"] = np.array(follower.numbers, dtype=int)
    result["xs"] = [dict(params[number]) for number in follower.numbers]
    if "front" in result:
        result["number"] = result["numbers"][result.front]
        result["x"] = [dict(result["xs"][place]) for place in result.front]
        return result
    place = follower.run.assessment().best
    result["number"] = None if place is None else follower.numbers[place]
    result["x"] = {} if place is None else dict(result["xs"][place])
    return result
