"""Curves read from published figures, and their targets. reference/README.md has the credits."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib import resources

RUNS_BEHIND_A_CURVE = 15  # on each function
AUTHORS_BUDGET = 30
CREDITS = {
    "authors": "Le Riche and Picheny, arXiv:2103.16649",
    "standard": "COCO's post-processed archive",
}
_NAMES = {"random": "random (authors)"}  # to tell it from our own random search


@dataclass(frozen=True)
class Curve:
    name: str
    shares: dict[float, float]  # by budget, as a multiple of the dimension


def published_curve(name: str, kind: str, dimension: int, group: str = "all") -> Curve | None:
    """Return a solver's published curve, or None if it has none for this kind of targets."""
    return _curves().get((name, kind, dimension, group))


@cache
def published_budgets() -> tuple[float, ...]:
    """Return the budgets at which the published figures were read."""
    return tuple(sorted({budget for curve in _curves().values() for budget in curve.shares}))


@cache
def authors_targets() -> dict[tuple[int, int], tuple[float, ...]]:
    """Return the authors' targets, keyed by dimension and function."""
    targets: dict[tuple[int, int], tuple[float, ...]] = {}
    for row in _rows("authors-targets.csv"):
        key = int(row["dim"]), int(row["function"])
        targets[key] = (*targets.get(key, ()), float(row["target"]))
    return targets


@cache
def _curves() -> dict[tuple[str, str, int, str], Curve]:
    curves = {}
    for row in _rows("published-curves.csv"):
        solver, kind, dimension, group = (row.pop(k) for k in ("solver", "targets", "dim", "group"))
        name = _NAMES.get(solver, solver)
        shares = {float(budget): float(share) for budget, share in row.items() if share}
        curves[name, kind, int(dimension), group] = Curve(name, shares)
    return curves


def _rows(file: str) -> list[dict[str, str]]:
    text = resources.files(__package__).joinpath("reference", file).read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))
