"""The single runs behind a function's scores, as the page draws them."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from trego._base.types import Array
from trego._records.run import Progress, RunRecord, Status

from .._data.solver import Key, SolverData
from .._data.targets import quantity_of, sign_of
from .._scoring.comparison import Comparison
from .._scoring.running_times import Times
from .._scoring.tables import quantiles

Json: TypeAlias = dict[str, object]

_LEAST_POINTS, _MEDIAN_POINTS = 4, 40
_LEAST_GAP = 1e-9  # a log scale needs a floor; on listed problems, a share of the first gap
_LONGEST_FAILURE = 3000


class SingleRuns:
    def __init__(self, comparison: Comparison, solvers: Sequence[SolverData], room: int) -> None:
        self._each = comparison
        sizes = np.array([size for data in solvers for run in data.runs for size in _sizes(run)])
        self._most = int(sizes.max(initial=_LEAST_POINTS))
        while self._most > _LEAST_POINTS and np.minimum(sizes, self._most).sum() > room:
            self._most = max(int(0.8 * self._most), _LEAST_POINTS)
        self.note = ""
        if self._most < sizes.max(initial=0):
            self.note = f"This study is large, so a run shows at most {self._most} of its points."

    def axes_of(self, key: Key) -> Json:
        suite = self._each.suite
        if not suite.pools_dimensions or suite.functions[key[1]].has_front:
            return {"axis": f"best {quantity_of(suite, key[1])}", "isLog": True}
        if self._gap_of(key):
            best = sign_of(self._each.suite, key[1]) * self._gap_of(key)[0]
            return {"axis": f"gap to the best value, {best:.6g}", "isLog": True}
        return {"axis": "best value seen", "isLog": False}

    def summary(self, data: SolverData, key: Key) -> Json:
        """Return the median of the best values, and the expected running times."""
        cell = data.cells[key]
        last = max(int(min(self._each.budget, data.budget) * cell.dimension), 1)
        x = np.unique(np.linspace(1, last, min(_MEDIAN_POINTS, 2 * self._most)).round())
        bests = np.array([run.at(x) for run in cell.progress])
        median = quantiles(cell.by_instance(bests)[1], [0.5])[0]
        times = Times.of(data, cell, data.suite.scoring.usual_targets).expected()
        return {
            "median": self._curve(key, x[median < np.inf], median[median < np.inf]),
            "ert": [round(time) if time < math.inf else None for time in times.tolist()],
        }

    def of(self, data: SolverData, key: Key) -> list[Json]:
        cell = data.cells[key]
        return [
            self._run(key, *pair) for pair in zip(cell.runs, data.within_budget(cell), strict=True)
        ]

    def _run(self, key: Key, run: RunRecord, progress: Progress) -> Json:
        kept, sign = self._thinned(len(progress.bests)), sign_of(self._each.suite, key[1])
        best = progress.best if run.fresh_values is None else run.fresh_values.mean()
        logged = {}
        for name, values in run.logged.items():
            pairs = [(at, v) for at, v in values.items() if isinstance(v, str) or math.isfinite(v)]
            logged[name] = [pairs[place] for place in self._thinned(len(pairs)).tolist()]
        found = {
            "instance": run.problem.instance,
            "seed": run.seed,
            "length": progress.length,
            "best": f"{sign * best:.6g}" if best < math.inf else "",
            "curve": self._curve(key, progress.evaluations[kept], progress.bests[kept]),
            "failedCalls": run.failed_calls,
            "notes": run.notes,
            "logged": logged,
        }
        if run.status is Status.FAILED:
            found["failure"] = run.failure[-_LONGEST_FAILURE:] or "The job failed."
        return {name: value for name, value in found.items() if value or value == 0}

    def _thinned(self, count: int) -> np.ndarray:
        return np.linspace(0, count - 1, min(count, self._most)).round().astype(int)

    def _curve(self, key: Key, evaluations: Array, values: Array) -> list[list[float]]:
        if not self._each.suite.pools_dimensions:
            values = np.maximum(values, _LEAST_GAP)
        elif gap := self._gap_of(key):
            values = np.maximum(values - gap[0], _LEAST_GAP * gap[1])
        else:
            values = sign_of(self._each.suite, key[1]) * values
        return [evaluations.astype(int).tolist(), [float(f"{v:.4g}") for v in values.tolist()]]

    def _gap_of(self, key: Key) -> tuple[float, ...]:
        """Return a listed problem's best value and its first gap, if those mean anything."""
        start, best = (function := self._each.suite.functions[key[1]]).start, function.best
        if key[1] in self._each.unscored or start is None or best is None or start <= best:
            return ()
        return best, start - best


def _sizes(run: RunRecord) -> list[int]:
    return [len(run.progress.bests) if run.progress else 0, *map(len, run.logged.values())]
