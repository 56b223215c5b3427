"""CUTEst's problems that have a full box, from S2MPJ (Gratton and Toint, 2024) in optiprofiler.

No solver of ours may ever be tuned on these. They are the test of all that was tuned elsewhere.
"""

import csv
import warnings
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from trego._base.types import Array
from trego._records.problem import ProblemSpec

from ..listed import ListedSuite
from ..problem import Problem

_MOST_VARIABLES = 60
# These problems are left out: one call takes over 10 ms, where the median is about 1 ms.
SLOW = ("CHARDIS0", "CHARDIS02", "FBRAIN2LS", "HS105", "HS85", "MAXLIKA", "SPECAN")


class Cutest(ListedSuite):
    packages = ("optiprofiler",)
    source = (
        "Gratton and Toint, S2MPJ and CUTEst optimization problems for Matlab, Python and Julia, "
        "2024"
    )
    usual_instances = range(1, 4)

    def problems(self) -> Sequence[Problem]:
        return _problems()

    def group_of(self, function: int, problem: ProblemSpec) -> str:
        return "with inequalities" if problem.outputs.constraints else "bounds alone"


SUITE = Cutest


@cache
def _problems() -> list[Problem]:
    """Return the problems, first those with bounds alone, and each kind by size and then name."""
    problems = map(_problem, (name for name in _with_a_box() if name not in SLOW))
    return sorted(problems, key=lambda p: (p.outcome_constraints > 0, len(p.bounds), p.name))


def _with_a_box() -> list[str]:
    """Return the names of the small problems that have a full box and no equality constraint."""
    table = resources.files("optiprofiler.problem_libs.s2mpj") / "probinfo_python.csv"
    rows = csv.DictReader(table.read_text("utf-8").splitlines())
    return [
        row["problem_name"]
        for row in rows
        if row["dim"].isdecimal()
        and int(row["dim"]) <= _MOST_VARIABLES
        and (row["mb"], row["m_eq"], row["isfeasibility"]) == (str(2 * int(row["dim"])), "0", "0")
    ]


def _problem(name: str) -> Problem:
    """Load a problem, without its fixed variables and with its start moved into the box."""
    from optiprofiler.problem_libs.s2mpj import s2mpj_load

    with warnings.catch_warnings(action="ignore"):
        given = s2mpj_load(name)
        count = given.m_linear_ub + given.m_nonlinear_ub
    start, is_free = np.clip(given.x0, given.xl, given.xu), given.xl < given.xu

    def function(free: Array) -> Any:
        x = start.copy()
        x[is_free] = free
        with np.errstate(all="ignore"):  # some are undefined in a part of their box
            if not count:
                return given.fun(x)
            curved = given.cub(x) if given.m_nonlinear_ub else ()
            return given.fun(x), np.concatenate([given.aub @ x - given.bub, curved])

    bounds = np.column_stack([given.xl, given.xu])[is_free]
    return Problem(name, function, bounds, x0=start[is_free], outcome_constraints=count)
