"""Where some solvers stand among their rivals, as a table and in sentences."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from .._reading.data import Problem, SolverData
from .scores import Score, estimate
from .summary import counted, in_words
from .tables import OVER_FUNCTIONS, Table, lead_columns, stacked

_COLUMNS = [
    "dim", "solver", "rival", "score", "problems", "value", "lead", "low", "high", *OVER_FUNCTIONS,
    "runs", "missing", "failed",
]  # fmt: skip
_PROVISIONAL = " This is provisional, as it leaves out jobs that have not run yet."


def standing_table(
    own: Sequence[SolverData],
    rivals: Sequence[SolverData],
    scores: Mapping[str, Score],
    functions: Sequence[int] | None = None,
) -> Table:
    """Return each solver's lead over each rival on shared problems, with paired 95% intervals.

    The column "missing" counts the runs that either of the two has yet to make, and "failed" counts
    the solver's own failed runs.
    """
    rows = []
    for data in own:
        for n in sorted({dimension for dimension, _ in data.cells}):
            chosen = data.suite.functions if functions is None else functions
            problems = {p for p in data.problems(n) if p[1] in chosen}
            shared = [(r, problems & r.problems(n)) for r in rivals if r is not data]
            pairs = [
                (data.restricted(on), rival.restricted(on), _counts(data, rival, n, chosen, on))
                for rival, on in shared
                if on
            ]
            for name, score in scores.items():
                for solver, rival, counts in pairs:
                    ours, theirs = estimate(solver, n, score), estimate(rival, n, score)
                    if ours and theirs:
                        row: dict[str, Any] = {
                            "dim": data.suite.shown_dimension(n),
                            "solver": data.name,
                        }
                        row |= {"rival": rival.name, "score": name, "value": ours.value}
                        rows.append(row | counts | lead_columns(ours - theirs, data.suite))
    return pd.DataFrame(rows, columns=_COLUMNS)


def _counts(
    data: SolverData, rival: SolverData, n: int, functions: Sequence[int], shared: set[Problem]
) -> dict[str, Any]:
    distinct = {p[1] for p in shared} if data.suite.instances_are_seeds else shared
    return {
        "problems": len(distinct),
        "runs": data.restricted(shared).runs(n, functions),
        "missing": len(data.missing(n, functions)) + len(rival.missing(n, functions)),
        "failed": len(data.failures(n, functions) & shared),
    }


def standing_by_group(
    own: Sequence[SolverData], rivals: Sequence[SolverData], scores: Mapping[str, Score]
) -> Table:
    """Return the standing tables of all groups, stacked, with the group of all functions first."""
    groups = own[0].suite.groups.values()
    tables = {g.title: standing_table(own, rivals, scores, g.functions) for g in groups}
    if not any(map(len, tables.values())):
        return pd.DataFrame(columns=["group", *_COLUMNS])
    return stacked(tables, "group")


def overview(table: Table, score: str) -> str:
    """Describe where one solver stands, from its table by group.

    The text is empty if the table lacks the score.
    """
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
    whole = rows[is_whole]
    unsure = _for_dimensions(
        sorted(set(_unsure_over_functions(whole.groupby("dim").filter(_is_first))["dim"]))
    )
    return (
        f"On {score}, {rows['solver'].iloc[0]} is {stands}."
        + f" Its lead{unsure} does not survive resampling the functions." * bool(unsure)
        + f" Rivals lead in these groups: {groups}." * bool(groups)
        + _PROVISIONAL * bool("missing" in whole and whole["missing"].any())
    )


def _unsure_over_functions(rows: Table) -> Table:
    """Return the leads that are significant over instances, but not over functions."""
    low, high = (rows.reindex(columns=OVER_FUNCTIONS)[side] for side in OVER_FUNCTIONS)
    return rows[(rows["low"] * rows["high"] > 0) & (low <= 0) & (high >= 0)]


def _is_first(rivals: Table) -> bool:
    return bool((rivals["low"].fillna(rivals["lead"]) > 0).all())


def _for_dimensions(dimensions: Sequence[int | str]) -> str:
    is_named = dimensions and not isinstance(dimensions[0], str)
    return f" for n = {in_words(map(str, dimensions))}" if is_named else ""


def leader_sentences(leads: Table, score: str, is_provisional: bool) -> Iterator[str]:
    """Yield a sentence on which solver is first in each dimension, from the table of leads."""
    rows = leads[leads["score"] == score]
    unsure = set(_unsure_over_functions(rows).index)
    for place, row in rows.iterrows():
        where = "" if isinstance(row["dim"], str) else f" in {row['dim']}-D"
        if row["low"] > 0:
            found = f"{row['first']} is first, {row['lead']:.3f} ahead of {row['second']}."
            found += " That lead does not survive resampling the functions." * (place in unsure)
        else:
            found = (
                f"{row['first']} scores highest, but its lead over {row['second']} may be chance."
            )
        yield f"On {score}{where}, {found}" + _PROVISIONAL * is_provisional


def standing_sentences(table: Table, score: str) -> Iterator[str]:
    """Yield a description of each solver's place among its rivals, in each dimension."""
    for (solver, n), rows in table[table["score"] == score].groupby(["solver", "dim"], sort=False):
        rows = rows.sort_values("lead", kind="stable")
        has_intervals = rows["low"].notna().all()
        low, high = (rows[side if has_intervals else "lead"] for side in ("low", "high"))
        sides = {"behind": high < 0, "level with": (low <= 0) & (high >= 0), "ahead of": low > 0}
        parts = [f"{side} {in_words(rows['rival'][of])}" for side, of in sides.items() if of.any()]
        place, first = 1 + int((rows["lead"] < 0).sum()), rows.iloc[0]
        where = "" if isinstance(n, str) else f" in {n}-D"
        problems = counted(first["problems"], "problem")
        runs = f" ({first['runs']} runs)" * int(first["runs"] != first["problems"])
        yield (
            f"On {problems}{runs}{where}, {solver} is {_ordinal(place)} of "
            f"{len(rows) + 1} on {score}, with {first['value']:.3f}: {'; '.join(parts)}."
            + ("" if has_intervals else " With one instance, any of these may be chance.")
            + "".join(_caveats(rows))
        )


def _caveats(rows: Table) -> Iterator[str]:
    if len(unsure := _unsure_over_functions(rows)):
        yield f" Resampling the functions makes it level with {in_words(unsure['rival'])}."
    if failed := rows["failed"].max():
        yield f" Of its runs, {failed} failed, and each counts with what it had reached."
    if missing := rows["missing"].max():
        verb = "has" if missing == 1 else "have"
        yield f" This is provisional, as {counted(missing, 'job')} {verb} not run yet."


def _ordinal(place: int) -> str:
    return {1: "1st", 2: "2nd", 3: "3rd"}.get(place, f"{place}th")
