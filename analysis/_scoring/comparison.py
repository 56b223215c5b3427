"""The solvers of one study on one suite, and all that can be computed from their runs."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

from .._reading.archive import ARCHIVE
from .._reading.data import USUAL_BUDGET, SolverData, best09
from .._reading.layouts import Layout
from .._reading.matching import Match
from . import cautions
from .effects import effect_sentences, effect_table, sweeps_in
from .ranks import rank_table
from .runs import best_value_table, ert_table
from .scores import Score, areas_of, estimate, ranking_score, scores_of
from .speedups import speedup_sentences, speedup_table
from .standing import (
    leader_sentences,
    overview,
    standing_by_group,
    standing_sentences,
    standing_table,
)
from .tables import Table, lead_table, score_table, split_table

_DRAWN_OF_A_SWEEP = 6


class Comparison:
    """The solvers of one study on one suite. Each table is computed on first use."""

    def __init__(
        self,
        solvers: Sequence[SolverData],
        *,
        name: str,
        title: str,
        layout: Layout,
        budget: float | None,
        other_rivals: Sequence[SolverData] = (),
    ) -> None:
        """Set up the comparison, and collect its notes and warnings.

        `name` is empty if this is the report's only section. `other_rivals` appear only in the
        tables of leads.
        """
        self.name, self.title, self.layout, self.suite = name, title, layout, solvers[0].suite
        # The archive's data cover more dimensions and functions than a study may.
        own = [data for data in solvers if data.name not in ARCHIVE] or list(solvers)
        ran = {key for data in own for key in data.cells}
        solvers = [_on_functions(data, ran) if data.name in ARCHIVE else data for data in solvers]
        self.dimensions = sorted({n for n, _ in ran})
        self.budget = budget or last_budget(own)
        self.notes = [
            *cautions.about_published_runs(solvers),
            *cautions.about_tolerances(self.suite),
            *cautions.about_rounds(solvers),
        ]
        self.warnings = [
            *cautions.about_problems(solvers, sorted({n for data in own for n in data.dimensions})),
            *cautions.about_budgets(solvers, self.dimensions, self.budget),
            *cautions.about_sweeps(solvers),
        ]
        reference = [data for data in [best09(self.suite, ran)] if data.cells]
        self.solvers, self._reference, self._other_rivals = (
            [data.cut_to(budget) if budget else data for data in each]
            for each in (solvers, reference, other_rivals)
        )
        to_end = budget or self.budget > USUAL_BUDGET or self.suite.scores_short_studies
        self.areas = areas_of(self.suite, self.budget)
        self.scores = scores_of(self.suite, self.budget if to_end else None) | self.areas

    @property
    def with_reference(self) -> list[SolverData]:
        return [*self.solvers, *self._reference]

    @property
    def rivals(self) -> list[SolverData]:
        return [*self.solvers, *self._other_rivals]

    @cached_property
    def drawn(self) -> list[SolverData]:
        """The solvers that figures show. A sweep is reduced to its best few and its worst."""
        left_out = set()
        for members in sweeps_in(self.solvers).values():
            ranked = sorted(members, key=self._mean_area, reverse=True)
            left_out |= {data.name for data in ranked[_DRAWN_OF_A_SWEEP - 1 : -1]}
        return [data for data in self.with_reference if data.name not in left_out]

    @cached_property
    def score_table(self) -> Table:
        return score_table(self.with_reference, self.dimensions, self.scores)

    @cached_property
    def group_table(self) -> Table:
        return split_table(self.with_reference, self.dimensions, self.scores, "group")

    @cached_property
    def function_table(self) -> Table:
        return split_table(self.with_reference, self.dimensions, self.scores, "function")

    @cached_property
    def lead_table(self) -> Table:
        return lead_table(self.rivals, self.dimensions, self.scores)

    @cached_property
    def rank_table(self) -> Table:
        return rank_table(self.solvers, self.dimensions, self._area)

    @cached_property
    def effect_table(self) -> Table:
        return effect_table(self.solvers, self.dimensions, self.areas)

    @cached_property
    def speedup_table(self) -> Table:
        return speedup_table(self.solvers, self.dimensions)

    @cached_property
    def standings(self) -> dict[str, Table]:
        """The leads of the study's own solver, if it has one, as a table keyed by file name."""
        leaders = [data for data in self.solvers if data.name in self.layout.leaders]
        if not leaders:
            return {}
        table = standing_by_group(leaders, self.rivals, self.scores)
        return {"rivals": table} if len(table) else {}

    def with_options(self, table: Table) -> Table:
        """Return a copy of the table, with a column for each swept option if it lists solvers."""
        table = table.copy()
        for option in dict.fromkeys(o for d in self.solvers for o in d.swept if "solver" in table):
            values = {
                data.name: data.swept[option] for data in self.solvers if option in data.swept
            }
            table[f"option {option}" if option in table else option] = table["solver"].map(values)
        return table

    def tables(self) -> dict[str, Table]:
        """Return all the tables of a report, keyed by the names of their files."""
        tables = {
            "scores": self.score_table,
            "leads": self.lead_table,
            "groups": self.group_table,
            "functions": self.function_table,
            **self.standings,
            "best-values": best_value_table(self.solvers),
            "ert": ert_table(self.solvers, self.suite.usual_targets),
        }
        optional = {"ranks": self.rank_table, "effects": self.effect_table}
        optional["speed-ups"] = self.speedup_table
        return tables | {name: table for name, table in optional.items() if len(table)}

    @cached_property
    def findings(self) -> list[str]:
        """Sentences on where the study's own solver stands."""
        table, score = (
            self.standings.get("rivals"),
            ranking_score(self.scores, self.suite, self.budget),
        )
        if table is None or not score or table["solver"].nunique() > 1:
            return []
        return list(filter(None, [overview(table, score)]))

    def opening(self) -> Iterator[str]:
        """Yield the few sentences with which the comparison's page starts."""
        if len(self.speedup_table):
            yield from speedup_sentences(self.speedup_table)
        elif self.areas and len(self.effect_table):
            yield from effect_sentences(self.effect_table, next(iter(self.areas)))
        elif not self.findings:
            score = ranking_score(self.scores, self.suite, self.budget) or next(
                iter(self.areas), ""
            )
            is_provisional = bool(self.score_table["missing"].any())
            yield from leader_sentences(self.lead_table, score, is_provisional)
        yield from self.findings

    @property
    def _area(self) -> Score:
        return self.areas.get("area") or Score(self.suite.finest_kind, self.budget)

    def _mean_area(self, data: SolverData) -> float:
        score = next(iter(self.areas.values()), self._area)
        return sum(found.value for n in self.dimensions if (found := estimate(data, n, score)))


class Against(Comparison):
    """The user's runs beside a published study.

    If the user's runs are shorter, the published runs are cut to the same budget.
    """

    def __init__(self, match: Match, budget: float | None) -> None:
        own_end, published_end = last_budget(match.own), last_budget(match.rivals)
        super().__init__(
            [*match.own, *match.rivals],
            name="",
            title=f"Against {match.study}",
            layout=Layout(),
            budget=budget or (own_end if own_end < published_end else None),
        )
        self.warnings[:0] = match.warnings
        self.notes.append(
            "The package holds the published runs as the evaluations at which they met each "
            "target, so their convergence curves move in steps, and cocopp cannot draw them."
        )
        end, self._count = min(budget or own_end, own_end, published_end), len(match.own)
        self.at_common_end = [data.cut_to(end) for data in self.solvers]
        self.common_scores = scores_of(self.suite, end) | areas_of(self.suite, end)
        self.ranking = str(ranking_score(self.common_scores, self.suite, end))

    @cached_property
    def standings(self) -> dict[str, Table]:
        own, rivals = self.at_common_end[: self._count], self.at_common_end[self._count :]
        return {"against": standing_table(own, rivals, self.common_scores)}

    @cached_property
    def findings(self) -> list[str]:
        return list(standing_sentences(self.standings["against"], self.ranking))


def _on_functions(data: SolverData, ran: set[tuple[int, int]]) -> SolverData:
    return data.within({p for p in data.problems() | data.requested if p[:2] in ran})


def last_budget(solvers: Sequence[SolverData]) -> float:
    """Return the largest budget of the solvers' studies, as a multiple of the dimension.

    If there are only other people's logs, return the length of their longest run, or the usual
    budget if that is larger.
    """
    if ours := [max(data.budgets.values()) for data in solvers if data.study]:
        return max(ours)
    longest = max(length for data in solvers for length in data.longest.values())
    return max(math.ceil(longest), USUAL_BUDGET)
