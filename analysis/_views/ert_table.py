"""The expected running times as the LaTeX table of COCO's papers, one for each dimension."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .._data.cocopp import best09_times
from .._data.solver import Dim, Key, SolverData
from .._drawing.latex import escaped, tabular
from .._scoring.running_times import Times, least_p, rank_sum_test
from . import View, naming

_LEVEL = 0.05
_LEGEND = """\
% Expected running times to each target. Where a function's row gives those of the best of BBOB
% 2009, the others are divided by them. In brackets is half the range from the 10th to the 90th
% percentile of simulated restarts. #succ counts the runs that reach the last target, and italics
% give the median length of runs that never do. The best is bold. It has a star if the rank-sum test
% puts it ahead of every other solver at p = 0.05, or at 10^-k with a number k, after Bonferroni's
% correction for the number of functions.
"""


class ErtTable(View):
    position = 125

    def texts(self) -> Iterator[tuple[str, str]]:
        each, targets = self.comparison, self.comparison.scoring.usual_targets
        gap = r"$\tau$" if each.suite.pools_dimensions else r"$\Delta f_\mathrm{opt}$"
        head = [
            gap,
            *(f"1e{math.log10(t):g}" if math.log10(t).is_integer() else f"{t:g}" for t in targets),
            r"\#succ",
        ]
        for dim in each.dims:
            keys = sorted(key for key in each.ran if key[0] == dim)
            blocks = [list(self._rows(key, len(keys))) for key in keys]
            text = tabular("l" + "r" * (len(targets) + 1), head, blocks)
            yield f"ert-table{naming(dim, '-{}d')}.tex", _LEGEND + text

    def _rows(self, key: Key, functions: int) -> Iterator[list[str]]:
        each, targets = self.comparison, self.comparison.scoring.usual_targets
        solvers = [data for data in each.solvers if key in data.cells]
        times = [Times.of(data, data.cells[key], targets) for data in solvers]
        units = _reference(solvers[0], key[0], key[1], targets)
        shown = ["" if np.isnan(unit) else f"{unit:.0f}" for unit in units]
        yield [rf"\textbf{{f{key[1]}}}", *shown, ""]
        expected = np.array([own.expected() for own in times])
        for data, own, erts in zip(solvers, times, expected, strict=True):
            cells = []
            for place, (ert, unit) in enumerate(
                zip(erts, np.nan_to_num(units, nan=1), strict=True)
            ):
                if ert == math.inf:
                    cells.append(r"$\infty$")
                    continue
                text = _short(ert / unit)
                if ert == expected[:, place].min():
                    others = [other for other in times if other is not own]
                    text = rf"\textbf{{{text}}}{_star(own, others, place, functions)}"
                cells.append(f"{text} ({_short(own.dispersion(place) / unit)})")
            if erts[-1] == math.inf:
                cells[-1] += rf" \textit{{{np.median([run.length for run in own.runs]):.0f}}}"
            yield [escaped(data.label), *cells, f"{own.successes[-1]}/{len(own.runs)}"]


def _reference(data: SolverData, dim: Dim, function: int, targets: Sequence[float]) -> np.ndarray:
    if not data.suite.scoring.has_best09 or data.unit == "rounds":
        return np.full(len(targets), np.nan)
    return best09_times(data.suite.name, int(dim), function, np.array(targets, float))


def _star(own: Times, others: Sequence[Times], place: int, functions: int) -> str:
    if any(functions * least_p(own, other) >= _LEVEL for other in others):
        return ""
    tests = [rank_sum_test(own, other, place) for other in others]
    p = functions * max((p if z > 0 else 1.0 for z, p in tests), default=1.0)
    if p >= _LEVEL:
        return ""
    digits = int(-math.log10(p))
    return rf"$^{{\star{digits if digits > 1 else ''}}}$"


def _short(number: float) -> str:
    return f"{number:.2g}" if number < 10 else f"{number:.0f}"
