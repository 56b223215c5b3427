"""The solvers of one study on one suite, with the budget and the scores that compare them."""

import math
from collections.abc import Sequence
from functools import cached_property

from .._data.solver import SolverData, best09, key_of
from .._importers.archive import ARCHIVE
from . import cautions
from .layouts import PLAIN, Layout
from .relatives import sweeps_in
from .scores import Score, areas_of, estimate, ranking_score, scores_of
from .tables import Table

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
    ) -> None:
        """Set up the comparison, and collect its notes and warnings.

        `name` is empty if this is the report's only section. `other_rivals` appear only in the
        tables of leads.
        """
        self.name, self.title, self.layout, self.suite = name, title, layout, solvers[0].suite
        self.scoring, self.prefix = self.suite.scoring, name and f"{name}-"  # of its files' names
        # The archive's data cover more dimensions and functions than a study may.
        own = [data for data in solvers if data.name not in ARCHIVE] or list(solvers)
        self.ran = {key for data in own for key in data.cells}
        solvers = [self._on_own_functions(d) if d.name in ARCHIVE else d for d in solvers]
        self.dims = sorted({dim for dim, _ in self.ran})
        self.budget = budget or last_budget(own)
        self.notes = [
            *cautions.about_published_runs(solvers),
            *cautions.about_tolerances(solvers),
            *cautions.about_rounds(solvers),
        ]
        self.warnings = [
            *cautions.about_problems(solvers, sorted({dim for data in own for dim in data.dims})),
            *cautions.about_budgets(solvers, self.dims, self.budget),
            *cautions.about_sweeps(solvers),
        ]
        reference = [best09(self.suite, self.ran)] if self.scoring.has_best09 else []
        self.solvers, self.with_reference, self.rivals = (
            [data.cut_to(budget or math.inf) for data in (*solvers, *more)]
            for more in ((), reference, other_rivals)
        )
        to_end = budget or self.budget > _USUAL_BUDGET or self.scoring.scores_short_studies
        self.areas = areas_of(self.scoring, self.budget)
        self.scores = scores_of(self.scoring, self.budget if to_end else None) | self.areas

    @property
    def area(self) -> Score:
        """The area under the finest targets, or their share at the end if the budget is only n."""
        return self.areas.get("area") or Score(self.scoring.areas["area"], self.budget)

    @property
    def ranking(self) -> str | None:
        return ranking_score(self.scores, self.scoring, self.budget)

    @cached_property
    def drawn(self) -> list[SolverData]:
        """The solvers that figures show. A sweep is reduced to its best few and its worst."""
        score = next(iter(self.areas.values()), self.area)

        def total(data: SolverData) -> float:
            return sum(found.value for dim in self.dims if (found := estimate(data, dim, score)))

        left_out = set()
        for members in sweeps_in(self.solvers).values():
            ranked = sorted(members, key=total, reverse=True)
            left_out |= {data.name for data in ranked[_DRAWN_OF_A_SWEEP - 1 : -1]}
        return [data for data in self.with_reference if data.name not in left_out]

    def with_options(self, table: Table) -> Table:
        """Return a copy of the table, with a column for each swept option if it lists solvers."""
        table = table.copy()
        for option in dict.fromkeys(o for d in self.solvers for o in d.swept if "solver" in table):
            values = {
                data.name: data.swept[option] for data in self.solvers if option in data.swept
            }
            table[f"option {option}" if option in table else option] = table["solver"].map(values)
        return table

    def _on_own_functions(self, data: SolverData) -> SolverData:
        problems = data.problems() | data.requested
        return data.restricted({p for p in problems if key_of(self.suite, p) in self.ran})


def last_budget(solvers: Sequence[SolverData]) -> float:
    """Return the largest budget of the solvers' studies, as a multiple of the dimension.

    If there are only other people's logs, return the length of their longest run, or the usual
    budget if that is larger.
    """
    if ours := [data.budget for data in solvers if data.study]:
        return max(ours)
    longest = max(data.longest(dim) for data in solvers for dim in data.dims)
    return max(math.ceil(longest), _USUAL_BUDGET)
