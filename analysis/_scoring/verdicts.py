"""Judge each of the paper's statements, under each rule, by its contrast's interval."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from .._data.solver import SolverData
from .._importers.archive import ARCHIVE
from .claims import MARGIN, STATEMENTS, Statement
from .contrasts import NoData, measure
from .tables import Row, Table

REPRODUCED, SAME_DIRECTION, LEANS_AGAINST = "reproduced", "same direction", "leans against"
CONTRADICTED, NOT_RUN, UNDECIDED = "contradicted", "not run", "undecided"
AUTHORS_RULE, ALGORITHM_1 = "diceoptim", "Algorithm 1"
RULE_TITLES = {AUTHORS_RULE: "authors' rule", ALGORITHM_1: "Algorithm 1"}
PUBLISHED_CURVES, PUBLISHED_RUNS = "published curves", "published runs"
# A preliminary verdict needs this many instances, since fewer say too little about the spread.
LEAST_EARLY_INSTANCES = 5
_RULE_FREE = ("ego", "trike", "nomad", *ARCHIVE)
_COLUMNS = [
    "claim", "statement", "text", "rule", "verdict", "difference", "low", "high", "dimensions",
    "source", "needs", "check",
]  # fmt: skip


def claim_table(studies: Mapping[str, Sequence[SolverData]], is_preliminary: bool = False) -> Table:
    """Return a table of verdicts, with a row for each statement under each rule."""
    rows = [
        {"claim": s.claim, "rule": rule, "check": s.contrast, "statement": s.key, "text": s.text}
        | {"needs": "", "dimensions": "", "source": ""}
        | judge(s, _solvers_under(rule, s.study, studies), rule, is_preliminary)
        for s in STATEMENTS
        for rule in RULE_TITLES
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def judge(
    statement: Statement,
    solvers: Mapping[str, SolverData],
    rule: str = ALGORITHM_1,
    is_preliminary: bool = False,
) -> Row:
    """Return the verdict on a statement, with its contrast and that contrast's interval.

    In a preliminary report, a statement is undecided unless its interval settles it.
    """
    absent = [name for name in statement.solvers if name not in solvers]
    if unrun := [name_under(rule, name) for name in absent if name not in ARCHIVE]:
        return {"verdict": NOT_RUN, "needs": ", ".join(unrun)}
    try:
        contrast = measure(statement, solvers, needs_interval=not is_preliminary)
    except NoData as lack:
        return {"verdict": NOT_RUN, "needs": str(lack)}
    value, (low, high) = contrast.estimate.value, contrast.estimate.interval
    found = verdict(value, low, high, statement.shape == "level")
    own = [solvers[name] for name in statement.solvers if name not in ARCHIVE]
    if is_preliminary:
        if min(len({p.instance for p in data.problems()}) for data in own) < LEAST_EARLY_INSTANCES:
            found, low, high = UNDECIDED, math.nan, math.nan
        found = found if found in (REPRODUCED, CONTRADICTED) else UNDECIDED
    source = PUBLISHED_RUNS if any(data.published_runs for data in own) else "runs"
    return {
        "difference": value,
        "low": low,
        "high": high,
        "verdict": found,
        "dimensions": " ".join(map(str, contrast.dimensions)),
        "source": PUBLISHED_CURVES if absent else source,
    }


def verdict(value: float, low: float, high: float, is_level: bool) -> str:
    least, most = (-MARGIN, MARGIN) if is_level else (0.0, float("inf"))
    if least < low and high < most:
        return REPRODUCED
    if high < least or most < low:
        return CONTRADICTED
    return SAME_DIRECTION if least < value < most else LEANS_AGAINST


def name_under(rule: str, name: str) -> str:
    return name if rule == ALGORITHM_1 or name in _RULE_FREE else f"{name}-{rule}"


def _solvers_under(
    rule: str, study: str, studies: Mapping[str, Sequence[SolverData]]
) -> dict[str, SolverData]:
    """Return a study's solvers under one rule, keyed by the names that the statements use."""
    solvers = {data.name: data for data in studies.get(study, [])}
    if rule == ALGORITHM_1:
        return solvers
    solvers = {name: data for name, data in solvers.items() if name in _RULE_FREE}
    for data in studies.get(f"{study}-{rule}", []):
        if (name := data.name.removesuffix(f"-{rule}")) != data.name:
            solvers[name] = replace(data, name=name)
    return solvers
