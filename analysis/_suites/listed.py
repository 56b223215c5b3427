"""Moré and Wild's data profiles, for their problems and for the user's own.

A run solves a problem to tau once f <= best + tau (start - best). All dimensions are pooled,
with evaluations counted in multiples of each problem's own.
"""

from collections.abc import Mapping
from typing import NamedTuple

from .suite import Group, Kind, Suite

LISTED = "listed"  # what the logs of any such suite call it
POOLED = 1  # the dimension under which all its problems are filed
_DIGITS = (1, 3, 5, 7)


class ListedProblem(NamedTuple):
    name: str
    dimension: int
    start: float
    best: float
    tolerance: float | None = None  # of its constraints, if it has any


class ListedSuite(Suite):
    method = (
        "Dk(b) is Moré and Wild's data profile: the share of runs that, within b times n "
        "evaluations, leave at most 10^-k of the gap between the start and the best value."
    )
    dimensions = (POOLED,)
    instances_are_seeds = True
    kinds = {f"D{k}": Kind(f"tau = 1e-{k}", f"share solved to 1e-{k}") for k in _DIGITS}
    shown_kinds = tuple(kinds)
    group_kind = ranking_kind = "D3"
    scores = {f"D{k}({b})": (f"D{k}", b) for b in (20, 50) for k in _DIGITS}
    last_scores = {kind: kind for kind in kinds}

    def __init__(self, name: str, problems: Mapping[int, ListedProblem], identity: str) -> None:
        """`identity` is a digest of the problems' definitions."""
        self.name = self.title = name
        self.problems, self.identity = problems, identity
        self.function_names = {function: each.name for function, each in problems.items()}
        titles = {
            f: ("even-numbered", "odd-numbered")[f % 2]
            if name == "more-wild"
            else f"{each.dimension} variables"
            for f, each in problems.items()
        }
        self.groups = {"all": Group("all problems", self.functions)} | {
            title: Group(title, tuple(f for f in titles if titles[f] == title))
            for title in titles.values()
        }

    def shown_dimension(self, dimension: int) -> str:
        return "all"

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        problem, tau = self.problems[function], 10.0 ** -int(kind[1:])
        return (problem.best + tau * max(problem.start - problem.best, 0.0),)
