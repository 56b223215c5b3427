"""Where the user's solvers stand among published ones, as a table and in sentences."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from .._reading.data import SolverData
from .scores import Score, estimate
from .summary import in_words
from .tables import Table

_COLUMNS = ["dim", "solver", "rival", "score", "problems", "value", "lead", "low", "high"]


def standing_table(
    own: Sequence[SolverData], rivals: Sequence[SolverData], scores: Mapping[str, Score]
) -> Table:
    """Each solver's lead over each rival, on its own problems, with the paired 95% interval."""
    rows = []
    for data in own:
        for n in sorted({dimension for dimension, _ in data.cells}):
            problems = data.problems(n)
            peers = [rival.restricted(problems) for rival in rivals]
            for name, score in scores.items():
                ours = estimate(data, n, score)
                for rival in peers:
                    if ours and (theirs := estimate(rival, n, score)):
                        lead = ours - theirs
                        who = data.suite.shown_dimension(n), data.name, rival.name
                        found = ours.value, lead.value, *lead.interval
                        rows.append((*who, name, len(problems), *found))
    return pd.DataFrame(rows, columns=_COLUMNS)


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
