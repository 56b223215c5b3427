"""CUTEst's problems that have a full box."""

from .listed import ListedProblem, ListedSuite


class Cutest(ListedSuite):
    def group_of(self, function: int, problem: ListedProblem) -> str:
        return "bounds alone" if problem.tolerance is None else "with inequalities"
