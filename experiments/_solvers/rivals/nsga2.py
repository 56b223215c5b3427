"""pymoo's NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002), with its defaults."""

import numpy as np

from trego._base.types import Array

from ..objective import Objective
from ..rival import SEVERAL, Feature, Rival, common_start


def nsga2(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.termination import NoTermination

    margin = 0.5 * objective.integrality  # so that an integer's ends are as likely as the rest
    problem = Problem(
        n_var=len(bounds),
        n_obj=objective.objectives,
        n_ieq_constr=objective.outcome_constraints + 1,  # a failure breaks the last
        xl=bounds[:, 0] - margin,
        xu=bounds[:, 1] + margin,
    )
    algorithm = NSGA2().setup(problem, seed=seed, termination=NoTermination())
    while objective.remaining and (population := algorithm.ask()) is not None:
        if not objective.fs:
            population[0].X = common_start(objective, bounds)
        outcomes = objective.outcomes_at(map(objective.inside, population.get("X")))
        rows = np.array([np.hstack([own.values, own.constraints, 0.0]) for own in outcomes])
        has_failed = ~(rows < np.inf).all(axis=1) | np.isinf(rows[:, : problem.n_obj]).any(axis=1)
        rows[has_failed] = np.append(np.zeros(rows.shape[1] - 1), np.inf)
        population.set(F=rows[:, : problem.n_obj], G=rows[:, problem.n_obj :])
        algorithm.tell(infills=population)


RIVAL = Rival(nsga2, {"pymoo": "pymoo"}, set(Feature) - {Feature.CATEGORIES}, objectives=SEVERAL)
