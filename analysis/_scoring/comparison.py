"""The solvers of one study on one suite, with the budget and the scores that compare them."""

import math
from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property

from .._data.solver import Key, SolverData, best09, key_of
from .._importers.archive import ARCHIVE
from . import cautions
from .cohorts import Cohort, cohorts
from .layouts import PLAIN, Layout
from .relatives import sweeps_in
from .scores import Score, areas_of, estimate, ranking_score, scores_of
from .tables import COHORT, Table, in_words
from .unscored import unscored

_USUAL_BUDGET = 50
_DRAWN_OF_A_SWEEP = 6


class Comparison:
    def __init__(
        self,
        solvers: Sequence[SolverData],
        *,
        name: str = "",
        title: str = "",
        layout: Layout = PLAIN,
        budget: float | None = None,
        other_rivals: Sequence[SolverData] = (),
        focus: str | None = None,
        palette: Sequence[SolverData] = (),
    ) -> None:
        """Set up the comparison, and collect its notes and warnings.

        `name` is empty if this is the report's only section. `other_rivals` appear only in the
        tables of leads. `solvers` are then those of the main cohort, on their common runs, and each
        comparison in `apart` has another cohort. `everyone` keeps all the runs. Colours are
        dealt out among `palette`, so that a solver keeps its own in every selection.
        """
        self.name, self.title, self.layout, self.suite = name, title, layout, solvers[0].suite
        self.scoring, self.prefix = self.suite.scoring, name and f"{name}-"  # of its files' names
        # The archive's data cover more dimensions and functions than a study may.
        own = [data for data in solvers if data.name not in ARCHIVE] or list(solvers)
        ran = {key for data in own for key in data.cells}
        solvers = [_on_functions(data, ran) if data.name in ARCHIVE else data for data in solvers]
        self.budget, self._cut = budget or last_budget(own), budget or math.inf
        self.everyone = [data.cut_to(self._cut) for data in solvers]
        self.palette, names = palette or solvers, [data.name for data in solvers]
        own_first = [focus, *(d.name for d in solvers if d.is_users_own), *layout.leaders]
        self.focus = next((name for name in own_first if name in names), None)
        self.unscored = unscored(solvers)
        scored = {key for key in ran if key[1] not in self.unscored}
        if self.unscored:
            solvers = [_on_functions(data, scored) for data in solvers]
        main, *others = cohorts(solvers)
        self.notes = [
            *cautions.about_unscored(self.suite, self.unscored),
            *cautions.about_published_runs(solvers),
            *cautions.about_tolerances(solvers),
            *cautions.about_reference_points(solvers),
            *cautions.about_rounds(solvers),
            *cautions.about_instances(main.solvers),
            *cautions.about_residuals(self.everyone),
            *cautions.about_failed_calls(self.everyone),
        ]
        dims = sorted({dim for data in own for dim in data.dims})
        self.warnings = [
            *cautions.about_problems(self.everyone, dims),
            *cautions.about_budgets(solvers, dims, self.budget),
            *cautions.about_sweeps(main.solvers),
        ]
        to_end = budget or self.budget > _USUAL_BUDGET or self.scoring.scores_short_studies
        self.areas = areas_of(self.scoring, self.budget)
        self.scores = scores_of(self.scoring, self.budget if to_end else None) | self.areas
        self.other_rivals = [data.cut_to(self._cut) for data in other_rivals]
        self.apart: list[Comparison] = []
        self.apart = [copy(self)._take(each, n) for n, each in enumerate(others, start=1)]
        self._take(main, 0)

    def _take(self, cohort: Cohort, number: int) -> "Comparison":
        self.owners, self.solvers = cohort.owners, [d.cut_to(self._cut) for d in cohort.solvers]
        self.compared_on = f"the runs of {in_words(self.owners)}" if number else "common runs"
        self.ran = {key for data in self.solvers for key in data.cells}
        self.dims = sorted({dim for dim, _ in self.ran})
        reference = [best09(self.suite, self.ran)] if self.scoring.has_best09 else []
        self.with_reference = [*self.solvers, *(data.cut_to(self._cut) for data in reference)]
        if number:
            self.prefix += f"apart-{number}-"
        return self

    @cached_property
    def rivals(self) -> list[SolverData]:
        """The solvers, and those of the other rivals that ran all their problems."""
        problems = {problem for data in self.solvers for problem in data.problems()}
        rivals = (data.restricted(problems) for data in self.other_rivals)
        return [*self.solvers, *(data for data in rivals if data.problems() == problems)]

    @property
    def area(self) -> Score:
        """The area under the finest targets, or their share at the end if the budget is only n."""
        return self.areas.get("area") or Score(self.scoring.areas["area"], self.budget)

    @property
    def ranking(self) -> str | None:
        return ranking_score(self.scores, self.scoring, self.budget)

    @property
    def headline_score(self) -> str:
        return self.ranking or next(iter(self.areas), None) or next(iter(self.scores))

    @cached_property
    def drawn(self) -> list[SolverData]:
        """The solvers that figures show. A sweep is reduced to its best few and its worst."""
        score = next(iter(self.areas.values()), self.area)

        def total(data: SolverData) -> float:
            return sum(found.value for dim in self.dims if (found := estimate(data, dim, score)))

        left_out = set()
        for members in sweeps_in(self.solvers).values():
            ranked = sorted(members, key=total, reverse=True)
            left_out |= {data.name for data in ranked[_DRAWN_OF_A_SWEEP - 1 : -1]} - {self.focus}
        return [data for data in self.with_reference if data.name not in left_out]

    def named_once(self, table: Table) -> Table:
        """Say on whose runs a solver is repeated, so that its plain name finds only its rows."""
        column = "rival" if "rival" in table else "solver"
        if COHORT not in table or column not in table:
            return table
        homes = [(name, each) for each in self.apart for name in each.owners]
        homes += [(data.name, self) for data in self.with_reference]
        home = {name: each.compared_on for name, each in homes}
        pairs = zip(table[column], table[COHORT], strict=True)
        names = [
            name if home.get(name, runs) == runs else f"{name} (on {runs})" for name, runs in pairs
        ]
        return table.assign(**{column: names})

    def with_options(self, table: Table) -> Table:
        """Return a copy of the table, with a column for each swept option if it lists solvers."""
        table = table.copy()
        for option in dict.fromkeys(o for d in self.everyone for o in d.swept if "solver" in table):
            values = {
                data.name: data.swept[option] for data in self.everyone if option in data.swept
            }
            table[f"option {option}" if option in table else option] = table["solver"].map(values)
        return table


def _on_functions(data: SolverData, keys: Collection[Key]) -> SolverData:
    return data.restricted({p for p in data.asked if key_of(data.suite, p) in keys})


def last_budget(solvers: Sequence[SolverData]) -> float:
    """Return the largest budget of the solvers' studies, as a multiple of the dimension.

    If there are only other people's logs, return the length of their longest run, or the usual
    budget if that is larger.
    """
    if ours := [data.budget for data in solvers if data.study]:
        return max(ours)
    longest = max(data.longest(dim) for data in solvers for dim in data.dims)
    return max(math.ceil(longest), _USUAL_BUDGET)
