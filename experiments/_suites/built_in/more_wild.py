"""Moré and Wild's 53 least-squares problems (SIAM J. Optim. 20, 2009), from optimagic."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from trego._base.types import Array
from trego._records.problem import ProblemSpec

from ..listed import ListedSuite
from ..problem import Problem

_COUNT = 53  # optimagic adds one of its own
_REACH = 4.0  # the box is x0 ± _REACH * max(1, |x0|), in each variable


class MoreWild(ListedSuite):
    packages = ("optimagic",)
    source = (
        "Moré and Wild, Benchmarking derivative-free optimization algorithms, "
        "SIAM Journal on Optimization 20, 2009"
    )

    def problems(self) -> Sequence[Problem]:
        return _problems()

    def group_of(self, function: int, problem: ProblemSpec) -> str:
        return "odd-numbered" if function % 2 else "even-numbered"  # plus was tuned on the odd


SUITE = MoreWild


@cache
def _problems() -> list[Problem]:
    from optimagic.benchmarking.more_wild import MORE_WILD_PROBLEMS

    problems = []
    for name, given in list(MORE_WILD_PROBLEMS.items())[:_COUNT]:
        x0 = np.array(given["start_x"], float)
        reach, solution = _REACH * np.maximum(1, np.abs(x0)), given["solution_x"]
        is_inside = solution is None or (np.abs(solution - x0) <= reach).all()
        problems.append(
            Problem(
                name,
                _residuals,
                np.column_stack([x0 - reach, x0 + reach]),
                best=given["solution_criterion"] if is_inside else None,
                x0=x0,
                args=(given["fun"],),
                residuals=True,
            )
        )
    return problems


def _residuals(x: Array, function: Callable[[Array], Array]) -> Array:
    with np.errstate(all="ignore"):  # some overflow far from the start
        return function(x)
