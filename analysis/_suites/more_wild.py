"""Moré and Wild's problems, of which `plus` was tuned on the odd-numbered ones."""

from .listed import ListedProblem, ListedSuite


class MoreWild(ListedSuite):
    def group_of(self, function: int, problem: ListedProblem) -> str:
        return ("even-numbered", "odd-numbered")[function % 2]
