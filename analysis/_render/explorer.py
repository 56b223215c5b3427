"""Every number that the page can show for a comparison. The page only looks them up."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from trego._base.types import Array

from .._data.solver import BEST09, Dim, Key, SolverData, best09
from .._drawing.panels import Panels
from .._scoring.cohorts import every_cohort
from .._scoring.comparison import Comparison
from .._scoring.scores import Score, areas_of, ertd, estimate_all, ranking_score, scores_of
from .single_runs import Json, SingleRuns

_USUAL_BUDGETS = (2, 5, 10, 20, 30, 50, 100, 200, 500, 1000, 10**4, 10**5)
_CURVE_POINTS = 60
_MOST_SOLVERS = 100  # of more, the page has only those that the figures show
_USUAL_DIMENSION = 5


class Explorer:
    def __init__(self, comparison: Comparison) -> None:
        self._each = each = comparison
        drawn = {data.name for data in each.drawn}
        solvers = [data for data in each.everyone if data.cells]
        if len(solvers) > _MOST_SOLVERS:
            solvers = [data for data in solvers if data.name in drawn]
        self._solvers, self._drawn = solvers, drawn
        self._keys = sorted({key for data in solvers for key in data.cells})
        has_reference = each.scoring.has_best09 and solvers
        self._reference = [best09(each.suite, self._keys)] if has_reference else []
        self._places = {d.name: i for i, d in enumerate([*solvers, *self._reference])}
        self._budgets = [*(b for b in _USUAL_BUDGETS if b < each.budget), each.budget]
        self._columns = [self._scores_at(budget) for budget in self._budgets]
        self._scores = list(dict.fromkeys(s for own in self._columns for s in own.values()))
        spread = np.geomspace(1, each.budget, _CURVE_POINTS).round(2).clip(max=each.budget)
        self._grid = np.unique([*spread, *self._budgets])

    @property
    def dims(self) -> list[Dim]:
        return list(dict.fromkeys(dim for dim, _ in self._keys))

    def overview(self) -> Json:
        """Return what the first screen needs: the choices, and the scores and curves of each."""
        each, scoring, panels = self._each, self._each.scoring, Panels(self._each)
        functions = sorted({f for _, f in self._keys})
        groups = {
            g: own
            for g in each.suite.groups
            if (own := {*functions} & {*each.suite.functions_of(g)})
        }
        if len(groups) == 2:  # the one group is all of them
            groups = {"all": groups["all"]}
        return {
            "name": each.name,
            "unit": each.everyone[0].unit,
            "solvers": [
                {"name": data.name, "label": data.label, "isChosen": data.name in self._drawn}
                | {"isReference": data.name == BEST09}
                | panels.looks[data.name].for_the_page()
                for data in (*self._solvers, *self._reference)
            ],
            "focus": each.focus,
            "dims": list(map(str, self.dims)),
            "dim": str(first_dim(each) if each.dims else self.dims[0]),
            "functions": {f: each.suite.functions[f].name for f in functions},
            "groups": [
                {"key": group, "title": each.suite.groups[group], "functions": sorted(own)}
                for group, own in groups.items()
            ],
            "kinds": {
                kind: {"title": scoring.kinds[kind].title, "axis": scoring.kinds[kind].axis_label}
                for kind in scoring.shown_kinds
            },
            "kind": scoring.ranking_kind,
            "targets": [f"{target:g}" for target in scoring.usual_targets],
            "budgets": self._budgets,
            "columns": [
                [
                    {"name": name, "place": self._scores.index(score), "kind": score.kind}
                    | {"budget": score.budget, "ranks": name == ranking_score(own, scoring, budget)}
                    for name, score in own.items()
                ]
                for budget, own in zip(self._budgets, self._columns, strict=True)
            ],
            "grid": self._grid.tolist(),
            "cohorts": {
                f"{dim}/{group}": list(self._cohorts(dim, sorted(own - each.unscored.keys())))
                for dim in self.dims
                for group, own in groups.items()
            },
        }

    def details(self, room: int) -> Json:
        """Return each function's scores and runs, with about `room` points of curves in all."""
        runs = SingleRuns(self._each, self._solvers, room)
        functions: dict[str, Json] = {}
        for key in self._keys:
            present = _only(self._solvers, [key])
            cohorts = [] if key[1] in self._each.unscored else every_cohort(present)
            functions["{}/{}".format(*key)] = runs.axes_of(key) | {
                "cohorts": [
                    {self._places[d.name]: self._shares(d, key) | runs.summary(d, key) for d in own}
                    for own in cohorts
                ],
                "runs": {self._places[data.name]: runs.of(data, key) for data in present},
            }
        return {"functions": functions, "note": runs.note}

    def _scores_at(self, budget: float) -> dict[str, Score]:
        """Return the scores that `select(budget=...)` gives a value."""
        scoring = self._each.scoring
        scores = scores_of(scoring, budget) | areas_of(scoring, budget)
        is_last = budget == self._each.budget
        return {
            name: score
            for name, score in scores.items()
            if score.budget <= budget and (is_last or not scoring.kinds[score.kind].tests_returned)
        }

    def _cohorts(self, dim: Dim, functions: Sequence[int]) -> Iterator[dict[int, Json]]:
        for solvers in every_cohort(_only(self._solvers, [(dim, f) for f in functions])):
            reference = _only(self._reference, list(solvers[0].cells))
            yield {
                self._places[d.name]: self._row(d, dim, functions) for d in (*solvers, *reference)
            }

    def _row(self, data: SolverData, dim: Dim, functions: Sequence[int]) -> Json:
        scores = estimate_all(data, dim, dict(enumerate(self._scores)), functions)
        grid, curves = self._grid[self._grid <= data.budget], {}
        for kind in self._each.scoring.shown_kinds:
            _, shares, band = ertd(data, dim, kind, functions, grid)
            curves[kind] = [_thousandths(own) for own in (shares, *band) if not np.isnan(own).any()]
        return {
            "runs": len(data.runs),
            "failed": len(data.failed),
            "scores": {
                place: [None if np.isnan(v) else f"{v:z.3f}" for v in own]
                for place, own in scores.items()
            },
            "curves": curves,
        }

    def _shares(self, data: SolverData, key: Key) -> Json:
        cell, shares = data.cells[key], {}
        budgets = np.array([budget for budget in self._budgets if budget <= data.budget])
        for kind in self._each.scoring.shown_kinds:
            is_met = cell.hits[kind][:, :, None] <= budgets * cell.dimension
            shares[kind] = _thousandths(cell.by_instance(is_met.mean(axis=1))[1].mean(axis=0))
        return {"shares": shares}


def first_dim(comparison: Comparison) -> Dim:
    return _USUAL_DIMENSION if _USUAL_DIMENSION in comparison.dims else comparison.dims[0]


def _only(solvers: Sequence[SolverData], keys: Sequence[Key]) -> list[SolverData]:
    parts = ({key: data.cells[key] for key in keys if key in data.cells} for data in solvers)
    return [
        replace(d, cells=own, lacking=frozenset())
        for d, own in zip(solvers, parts, strict=True)
        if own
    ]


def _thousandths(shares: Array) -> list[int]:
    return [round(1000 * round(share, 3)) for share in shares.tolist()]
