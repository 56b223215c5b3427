"""The listed problems on which a score would be luck. Their runs are kept, but get no score."""

import math
from collections.abc import Sequence
from enum import StrEnum

from .._data.solver import SolverData

_ROUNDING = 1e-9


class Unscored(StrEnum):
    """Each reason is the start of a sentence that ends with the problems' names."""

    NOISY = (
        "The least of many noisy values is luck, so these problems are compared only by fresh "
        "values of the recommended points"
    )
    UNSTEADY = (
        "These problems gave different values at the same start, so they have no scores. Pass "
        "noisy=True if one is noisy, or --rerun with its name if it has changed"
    )
    SOLVED = "No run could improve on the start of these problems, so they have no scores"


def unscored(solvers: Sequence[SolverData]) -> dict[int, Unscored]:
    suite, found = solvers[0].suite, {}
    starts: dict[int, list[float]] = {}
    for data in solvers if suite.pools_dimensions else ():
        for (_, f), cell in data.cells.items():
            starts.setdefault(f, []).extend(data.entry.starts(f) if data.entry else ())
            starts[f] += [run.start_value for run in cell.runs if run.start_value is not None]
    for f, values in sorted(starts.items()):
        function = suite.functions[f]
        if function.problem and function.problem.noisy:
            found[f] = Unscored.NOISY
        elif values and not math.isclose(min(values), max(values), rel_tol=_ROUNDING):
            found[f] = Unscored.UNSTEADY
        elif values and math.isclose(values[0], function.best or 0.0, rel_tol=_ROUNDING):
            found[f] = Unscored.SOLVED
    return found
