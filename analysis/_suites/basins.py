"""Random functions with several minima. Each instance is a new function."""

from .listed import ListedProblem
from .usual_gap import UsualGapSuite


class Basins(UsualGapSuite):
    instances_are_seeds = False
    scores = {f"S({b})": ("six", b) for b in (10, 20, 50)}

    def group_of(self, function: int, problem: ListedProblem) -> str:
        if problem.dimension > 8:
            return f"few of {problem.dimension} variables matter"
        return "2 or 3 variables" if problem.dimension < 4 else "4 to 8 variables"
