"""Rewrite the tables of results in the manual, from the published CSV files.

A table follows a line `<!-- table: KIND FILE ARGUMENTS -->`. KIND is a function in `_KINDS`, which
gets the rows of FILE.csv, and the arguments. An underscore stands for a space.
"""

import argparse
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from trego.analysis._scoring.tables import COHORT, is_level

from .records import Row, markdown, read_rows

_LOW, _HIGH = "low over functions", "high over functions"
_TABLE = re.compile(r"^(<!-- table: (.+?) -->\n)(?:\|.*\n)*", re.MULTILINE)


def filled(page: str, published: Path) -> str:
    def fill(match: re.Match[str]) -> str:
        kind, name, *arguments = (word.replace("_", " ") for word in match[2].split())
        rows = list(_KINDS[kind](read_rows(published / f"{name}.csv"), *arguments))
        if not rows:
            raise ValueError(f"the table {match[2]!r} has no rows; remove it, and its text")
        return match[1] + markdown(rows)

    return _TABLE.sub(fill, page)


def _copy(rows: list[Row]) -> Iterator[Row]:
    yield from rows


def _scores(rows: list[Row], *scores: str) -> Iterator[Row]:
    """A row for each dimension and solver on the common runs, the best on the last score first."""
    for n, block in groupby(_common(rows), lambda row: row["dim"]):
        for place, row in enumerate(sorted(block, key=lambda row: -float(row[scores[-1]]))):
            yield {
                **({} if n == "all" else {"n": "" if place else n}),
                "Solver": f"`{row['solver']}`" if row["runs"] != "0" else row["solver"],
                **{score: _number(row[score]) for score in scores},
            }


def _grid(rows: list[Row], solvers: str, *scores: str) -> Iterator[Row]:
    """A row for each of these solvers, and a column for each score and dimension."""
    for solver in solvers.split(","):
        own = {row["dim"]: row for row in _common(rows) if row["solver"] == solver}
        if not own:
            raise ValueError(f"{solver} lacks some of the common runs, so it cannot stand here")
        where = {n: "" if n == "all" else f", n = {n}" for n in own}
        cells = {s + where[n]: f"{float(own[n][s]):.2f}" for s in scores for n in own}
        yield {"Solver": f"`{solver}`", **cells}


def _common(rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.get(COHORT) == rows[0].get(COHORT)]


def _standing(rows: list[Row], *scores: str) -> Iterator[Row]:
    """The rival that comes nearest on all functions, by the interval over functions."""
    for duels in _duels([row for row in rows if row["group"] == rows[0]["group"]], scores):
        row = min(duels, key=lambda row: (_place(row), float(row["lead"])))
        lead, low, high = (_signed(float(row[column])) for column in ("lead", _LOW, _HIGH))
        middle = "level" if is_level(float(row[_LOW]), float(row[_HIGH])) else "cannot tell"
        place = ("behind", middle, "first")[_place(row)]
        yield _duel(row) | {"Lead": f"{lead} ({low} to {high})", "Place": place}


def _group(rows: list[Row], group: str, *scores: str) -> Iterator[Row]:
    """The same, in one group."""
    return _standing([row for row in rows if row["group"] == group], *scores)


def _behind(rows: list[Row], *scores: str) -> Iterator[Row]:
    """The groups in which a rival scores higher by more than the narrower interval."""
    lost = [row for row in _on_most_runs(rows) if row["high"] and float(row["high"]) < 0]
    for duels in _duels([row for row in lost if row["group"] != rows[0]["group"]], scores):
        row = min(duels, key=lambda row: float(row["lead"]))
        yield {"Group": row["group"], **_duel(row)}


def _speedups(rows: list[Row]) -> Iterator[Row]:
    """How many times fewer rounds each size of batch takes, on the runs that all solvers have."""
    rows = [row for row in rows if row["target"] == "all"]
    widest = Counter(row.get(COHORT) for row in rows).most_common(1)[0][0]
    rows = [row for row in rows if row.get(COHORT) == widest]
    for solver in dict.fromkeys(row["solver"] for row in rows):
        own = [row for row in rows if row["solver"] == solver]
        cells = {
            f"{row['batch']} at a time": "{:.1f} ({:.1f} to {:.1f})".format(
                *(float(row[column]) for column in ("speed-up", "low", "high"))
            )
            for row in own
        }
        yield {"Solver": f"`{solver}`", **cells}


def _changes(rows: list[Row], *scores: str) -> Iterator[Row]:
    """A solver's scores, and how each rival's differ."""
    rows = [row for row in rows if row["group"] == rows[0]["group"] and row["score"] in scores]
    for (solver, n), block in groupby(rows, lambda row: (row["solver"], row["dim"])):
        own = list(block)
        values = {row["score"]: _number(row["value"]) for row in own}
        yield {**({} if n == "all" else {"n": n}), "Solver": f"`{solver}`", **values}
        for rival in dict.fromkeys(row["rival"] for row in own):
            yield {"Solver": rival, **{r["score"]: _change(r) for r in own if r["rival"] == rival}}


def _verdicts(rows: list[Row]) -> Iterator[Row]:
    """Yield each of the paper's statements with its verdicts. The rows come seed by seed."""
    for statement in dict.fromkeys(row["statement"] for row in rows):
        own = [row for row in rows if row["statement"] == statement]
        cells = {
            "": statement,
            "Statement": own[0]["text"] + (" †" if "curves" in own[0]["source"] else ""),
        }
        for rule, title in (("diceoptim", "Authors' rule"), ("Algorithm 1", "Algorithm 1")):
            for seed, row in enumerate(row for row in own if row["rule"] == rule):
                cells[f"{title}, seed {seed}"] = row["verdict"]
        yield cells


def _duels(rows: list[Row], scores: tuple[str, ...]) -> Iterator[list[Row]]:
    """Yield the rows of all rivals, for each group, dimension and score."""
    rows = _on_most_runs(rows)
    for key in dict.fromkeys((row["group"], row["dim"]) for row in rows):
        for score in scores:
            if duels := [r for r in rows if (r["group"], r["dim"], r["score"]) == (*key, score)]:
                yield duels


def _on_most_runs(rows: list[Row]) -> list[Row]:
    """Keep each comparison of two solvers once, from the largest set of runs that they share."""
    key = itemgetter("group", "dim", "solver", "rival", "score")
    largest = {key(row): row for row in sorted(rows, key=lambda row: int(row.get("runs", 0)))}
    return [row for row in rows if largest[key(row)] is row]


def _place(row: Row) -> int:
    """Return 0, 1 or 2, as the solver is behind the rival, level with it or ahead of it."""
    return (float(row[_HIGH]) >= 0) + (float(row[_LOW]) > 0)


def _duel(row: Row) -> Row:
    value, lead = float(row["value"]), float(row["lead"])
    return {
        **({} if row["dim"] == "all" else {"n": row["dim"]}),
        "Score": row["score"],
        "Problems": row["problems"],
        f"`{row['solver']}`": f"{value:.3f}",
        "Rival": f"{value - lead:.3f}, `{row['rival']}`",
    }


def _change(row: Row) -> str:
    is_clear = bool(row["low"]) and float(row["low"]) * float(row["high"]) > 0
    return _signed(-float(row["lead"])) + ("\\*" if is_clear else "")


def _signed(value: float) -> str:
    return f"{value:+z.3f}".replace("-", "\N{MINUS SIGN}")


def _number(text: str) -> str:
    return text and f"{float(text):.3f}"


_KINDS: dict[str, Callable[..., Iterator[Row]]] = {
    kind.__name__[1:]: kind
    for kind in (_copy, _scores, _grid, _standing, _group, _behind, _speedups, _changes, _verdicts)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("published", type=Path)
    parser.add_argument("pages", nargs="+", type=Path)
    arguments = parser.parse_args()
    for page in arguments.pages:
        page.write_text(filled(page.read_text("utf-8"), arguments.published), "utf-8")


if __name__ == "__main__":
    main()
