"""Moré and Wild's data profiles, for their problems and for the user's own.

A run solves a problem to the tolerance tau once f <= best + tau (start - best). All dimensions are
pooled, and evaluations are counted in multiples of each problem's own dimension.
"""

from collections.abc import Mapping
from typing import NamedTuple

from .suite import Group, Kind, Suite

LISTED = "listed"  # the suite name in the logs of any listed suite
POOLED = 1  # the dimension under which all listed problems are filed
_DIGITS = (1, 3, 5, 7)
_FINE = "fine"


class ListedProblem(NamedTuple):
    name: str
    dimension: int
    start: float
    best: float
    tolerance: float | None = None  # of its constraints, if it has any
    is_maximized: bool = False  # if so, its logs, `start` and `best` hold negated values


class ListedSuite(Suite):
    method = (
        "Dk(b) is Moré and Wild's data profile: the share of runs that, within b times n "
        "evaluations, leave at most 10^-k of the gap between the start and the best value."
    )
    dimensions = (POOLED,)
    instances_are_seeds = True
    kinds = {f"D{k}": Kind(f"tau = 1e-{k}", f"share solved to 1e-{k}") for k in _DIGITS}
    shown_kinds: tuple[str, ...] = tuple(kinds)
    kinds |= {_FINE: Kind("31 tolerances from 1e-1 to 1e-7", "share of the 31 tolerances")}
    areas = {"area": _FINE}
    usual_targets = tuple(10.0**-k for k in _DIGITS)
    group_kind = ranking_kind = "D3"
    scores = {f"D{k}({b})": (f"D{k}", b) for b in (20, 50) for k in _DIGITS}
    last_scores = {kind: kind for kind in shown_kinds}

    def __init__(self, name: str, problems: Mapping[int, ListedProblem], identity: str) -> None:
        """Group the problems. `identity` is a digest of their definitions."""
        self.name = self.title = name
        self.problems, self.identity = problems, identity
        self.function_names = {function: each.name for function, each in problems.items()}
        titles = {f: self.group_of(f, each) for f, each in problems.items()}
        self.groups = {"all": Group("all problems", self.functions)} | {
            title: Group(title, tuple(f for f in titles if titles[f] == title))
            for title in titles.values()
        }

    def group_of(self, function: int, problem: ListedProblem) -> str:
        return f"{problem.dimension} variables"

    def shown_dimension(self, dimension: int) -> str:
        return "all"

    def variables(self, dimension: int, function: int) -> int:
        return self.problems[function].dimension

    def level(self, function: int, target: float) -> float:
        """Return the logged value that solves the problem to the tolerance `target`."""
        problem = self.problems[function]
        return problem.best + target * max(problem.start - problem.best, 0.0)

    def sign(self, function: int) -> float:
        return -1.0 if self.problems[function].is_maximized else 1.0

    def targets(self, kind: str, dimension: int, function: int) -> tuple[float, ...]:
        digits = [k / 5 for k in range(5, 36)] if kind == _FINE else [int(kind[1:])]
        return tuple(self.level(function, 10.0**-k) for k in digits)
