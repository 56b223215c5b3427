"""Where some solvers stand among their rivals, as a table and in sentences."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from .._reading.data import SolverData
from .scores import Score, estimate
from .summary import in_words
from .tables import Table, stacked

_COLUMNS = ["dim", "solver", "rival", "score", "problems", "value", "lead", "low", "high"]


def standing_table(
    own: Sequence[SolverData],
    rivals: Sequence[SolverData],
    scores: Mapping[str, Score],
    functions: Sequence[int] | None = None,
) -> Table:
    """Each solver's lead over each rival where both ran, with the paired 95% interval."""
    rows = []
    for data in own:
        for n in sorted({dimension for dimension, _ in data.cells}):
            problems = {p for p in data.problems(n) if functions is None or p[1] in functions}
            shared = [(r, problems & r.problems(n)) for r in rivals if r is not data]
            pairs = [(data.restricted(on), r.restricted(on), len(on)) for r, on in shared if on]
            for name, score in scores.items():
                for solver, rival, count in pairs:
                    ours, theirs = estimate(solver, n, score), estimate(rival, n, score)
                    if ours and theirs:
                        lead = ours - theirs
                        who = data.suite.shown_dimension(n), data.name, rival.name
                        rows.append((*who, name, count, ours.value, lead.value, *lead.interval))
    return pd.DataFrame(rows, columns=_COLUMNS)


def standing_by_group(
    own: Sequence[SolverData], rivals: Sequence[SolverData], scores: Mapping[str, Score]
) -> Table:
    """The group of all functions comes first."""
    groups = own[0].suite.groups.values()
    tables = {g.title: standing_table(own, rivals, scores, g.functions) for g in groups}
    if not any(map(len, tables.values())):
        return pd.DataFrame(columns=["group", *_COLUMNS])
    return stacked(tables, "group")


def overview(table: Table, score: str) -> str:
    """Where one solver stands, from its table by group; empty if that lacks the score."""
    rows = table[table["score"] == score].sort_values("lead", kind="stable")
    if not len(rows):
        return ""
    is_whole = rows["group"] == table["group"].iloc[0]
    places: dict[str, list[int | str]] = {}
    for n, rivals in rows[is_whole].groupby("dim"):
        nearest = rivals.iloc[0]
        if nearest["low"] <= 0 <= nearest["high"] or not nearest["lead"]:
            place = f"level with {nearest['rival']}"
        else:
            place = "first" if nearest["lead"] > 0 else f"behind {nearest['rival']}"
        places.setdefault(place, []).append(n)
    stands = ", and ".join(place + _for_dimensions(ns) for place, ns in places.items())
    lost = rows[~is_whole & (rows["high"] < 0)].sort_values("dim", kind="stable")
    groups = "; ".join(
        f"{group} ({in_words(of['rival'].unique())}{_for_dimensions(of['dim'].unique().tolist())})"
        for group, of in lost.groupby("group", sort=False)
    )
    return f"On {score}, {rows['solver'].iloc[0]} is {stands}." + (
        f" Rivals lead in these groups: {groups}." if groups else ""
    )


def _for_dimensions(dimensions: Sequence[int | str]) -> str:
    return "" if isinstance(dimensions[0], str) else f" for n = {in_words(map(str, dimensions))}"


def standing_sentences(table: Table, score: str) -> Iterator[str]:
    """One for each solver and dimension."""
    for (solver, n), rows in table[table["score"] == score].groupby(["solver", "dim"], sort=False):
        rows = rows.sort_values("lead", kind="stable")
        has_intervals = rows["low"].notna().all()
        low, high = (rows[side if has_intervals else "lead"] for side in ("low", "high"))
        sides = {"behind": high < 0, "level with": (low <= 0) & (high >= 0), "ahead of": low > 0}
        parts = [f"{side} {in_words(rows['rival'][of])}" for side, of in sides.items() if of.any()]
        place, first = 1 + int((rows["lead"] < 0).sum()), rows.iloc[0]
        where = "" if isinstance(n, str) else f" in {n}-D"
        yield (
            f"On {first['problems']} problems{where}, {solver} is {_ordinal(place)} of "
            f"{len(rows) + 1} on {score}, with {first['value']:.3f}: {'; '.join(parts)}."
            + ("" if has_intervals else " With one instance, any of these may be chance.")
        )


def _ordinal(place: int) -> str:
    return {1: "1st", 2: "2nd", 3: "3rd"}.get(place, f"{place}th")
