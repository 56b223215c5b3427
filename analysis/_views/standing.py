"""Where some solvers stand among their rivals: a study's own, or a user's against a study."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import pandas as pd

from .._data.solver import Dim, SolverData
from .._scoring.against import Against
from .._scoring.cohorts import is_exchangeable
from .._scoring.scores import Score, estimate
from .._scoring.tables import (
    LEAD_COLUMNS,
    Row,
    counted,
    in_words,
    is_level,
    lead_columns,
    ordinal,
    unsure_over_functions,
)
from . import Fold, Gallery, Table, View, grid, naming
from .leads import PROVISIONAL

_TITLE = "The lead over each rival, with paired 95% intervals"
_UNTOLD = "on too few runs to be told from"
_COLUMNS = [
    "dim", "solver", "rival", "score", "problems", "runs", "missing", "failed", "value",
    *LEAD_COLUMNS,
]  # fmt: skip


class AmongRivals(View):
    """The leads of a study's own solvers, by group, over the rivals with the same batch size."""

    name, position = "rivals", 70

    def tabulate(self) -> Table:
        each, rows = self.comparison, []
        leaders = [data for data in each.solvers if data.name in each.layout.leaders]
        for group, data in product(each.suite.groups, leaders):
            rivals = [rival for rival in each.rivals if rival.batch == data.batch]
            found = _rows(data, rivals, each.scores, each.suite.functions_of(group))
            rows += [
                {"group": each.suite.groups[group], "batch": data.batch} | row for row in found
            ]
        has_batches = any(data.batch > 1 for data in leaders)
        return pd.DataFrame(rows, columns=["group", *_COLUMNS, *(["batch"] if has_batches else [])])

    def findings(self) -> Iterator[str]:
        rows = self.table[self.table["score"] == self.comparison.ranking]
        if len(rows) and self.table["solver"].nunique() == 1:
            yield overview(
                rows, f", on {self.comparison.compared_on}" if self.comparison.owners else ""
            )

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if len(self.table):  # only the first group; the CSV file has all of them
            rows = self.labelled[self.table["group"] == self.table["group"].iloc[0]]
            yield Fold(_TITLE, [grid(rows.drop(columns="group"))])


class AgainstStudy(View):
    name, position = "against", 70

    def tabulate(self) -> Table:
        if not isinstance(each := self.comparison, Against):
            return pd.DataFrame()
        own = [data for data in each.at_common_end if data.name in each.own_names]
        rivals = [data for data in each.at_common_end if data.name not in each.own_names]
        return standing_table(own, rivals, each.common_scores)

    def findings(self) -> Iterator[str]:
        if isinstance(self.comparison, Against):
            yield from standing_sentences(self.table, self.comparison.common_ranking)

    def details(self, gallery: Gallery) -> Iterator[Fold]:
        if len(self.table):
            yield Fold(_TITLE, [grid(self.labelled)])


def standing_table(
    own: Sequence[SolverData], rivals: Sequence[SolverData], scores: Mapping[str, Score]
) -> Table:
    rows = [row for data in own for row in _rows(data, rivals, scores, tuple(data.suite.functions))]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rows(
    data: SolverData,
    rivals: Sequence[SolverData],
    scores: Mapping[str, Score],
    functions: Sequence[int],
) -> Iterator[Row]:
    """Yield a solver's lead over each rival on shared problems, with paired 95% intervals.

    "missing" counts the runs that either of the two has yet to make, and "failed" counts the
    solver's own failed runs.
    """
    for dim in data.dims:
        problems, pairs = {run.problem for run in data.runs_on(dim, functions)}, []
        for rival in rivals:
            theirs = {run.problem for run in rival.runs_on(dim, functions)}
            is_unpaired = is_exchangeable(data) or is_exchangeable(rival)
            shared = problems if is_unpaired and theirs else problems & theirs
            if rival.name != data.name and shared:
                own = data.restricted(shared)
                distinct = own.cells if data.suite.instances_are_seeds else shared
                missing = data.missing_on(dim, functions) + rival.missing_on(dim, functions)
                row: Row = {"dim": dim, "solver": data.name, "rival": rival.name}
                row |= {"problems": len(distinct), "runs": len(own.runs)}
                row |= {"missing": len(missing), "failed": len(own.failed)}
                pairs.append((own, rival.restricted(theirs if is_unpaired else shared), row))
        for (name, score), (own, rival, row) in product(scores.items(), pairs):
            ours, other = estimate(own, dim, score), estimate(rival, dim, score)
            if ours and other:
                lead = lead_columns(ours - other, data.suite)
                yield row | {"score": name, "value": ours.value} | lead


def overview(table: Table, runs: str = "") -> str:
    """Describe where one solver stands, from its rows on one score, with all functions first."""
    rows = table.sort_values("lead", kind="stable")
    is_whole = rows["group"] == table["group"].iloc[0]
    places: dict[str, list[Dim]] = {}
    unsure = []
    for _, rivals in rows[is_whole].groupby("dim"):
        nearest = rivals.iloc[0]
        if is_level(nearest["low"], nearest["high"]):
            place = f"level with {nearest['rival']}"
        elif not nearest["low"] * nearest["high"] > 0:
            place = f"{_UNTOLD} {nearest['rival']}"
        else:
            place = "first" if nearest["lead"] > 0 else f"behind {nearest['rival']}"
        places.setdefault(place, []).append(nearest["dim"])
        is_first = (rivals["low"].fillna(rivals["lead"]) > 0).all()
        if is_first and len(unsure_over_functions(rivals)):
            unsure.append(nearest["dim"])
    stands = ", and ".join(place + _for(dims) for place, dims in places.items())
    parts = [f"On {rows['score'].iloc[0]}{runs}, {rows['solver'].iloc[0]} is {stands}."]
    if unsure:
        parts.append(f"Its lead{_for(unsure)} does not survive resampling the functions.")
    if len(lost := rows[~is_whole & (rows["high"] < 0)].sort_values("dim", kind="stable")):
        groups = "; ".join(
            f"{group} ({in_words(of['rival'].unique())}{_for(of['dim'].unique().tolist())})"
            for group, of in lost.groupby("group", sort=False)
        )
        parts.append(f"Rivals lead in these groups: {groups}.")
    if rows[is_whole]["missing"].any():
        parts.append(PROVISIONAL)
    return " ".join(parts)


def _for(dims: Sequence[Dim]) -> str:
    return naming(dims[0], f" for n = {in_words(map(str, dims))}") if dims else ""


def standing_sentences(table: Table, score: str) -> Iterator[str]:
    """Yield a description of each solver's place among its rivals, in each dimension."""
    for (solver, dim), rows in table[table["score"] == score].groupby(
        ["solver", "dim"], sort=False
    ):
        rows = rows.sort_values("lead", kind="stable")
        low, high = rows["low"], rows["high"]
        sides = {
            "behind": high < 0,
            "level with": low.combine(high, is_level).astype(bool),
            "ahead of": low > 0,
        }
        sides[_UNTOLD] = ~(sides["behind"] | sides["level with"] | sides["ahead of"])
        parts = [f"{side} {in_words(rows['rival'][of])}" for side, of in sides.items() if of.any()]
        place, first = 1 + int((rows["lead"] < 0).sum()), rows.iloc[0]
        extent = counted(first["problems"], "problem")
        if first["runs"] != first["problems"]:
            extent += f" ({first['runs']} runs)"
        yield (
            f"On {extent}{naming(dim, ' in {}-D')}, {solver} is {ordinal(place)} of "
            f"{len(rows) + 1} on {score}, with {first['value']:.3f}: {'; '.join(parts)}."
            + "".join(_caveats(rows))
        )


def _caveats(rows: Table) -> Iterator[str]:
    if len(unsure := unsure_over_functions(rows)):
        yield f" On other functions, the order against {in_words(unsure['rival'])} may differ."
    if failed := rows["failed"].max():
        yield f" Of its runs, {failed} failed, and each counts with what it had reached."
    if missing := rows["missing"].max():
        verb = "has" if missing == 1 else "have"
        yield f" This is provisional, as {counted(missing, 'job')} {verb} not run yet."
