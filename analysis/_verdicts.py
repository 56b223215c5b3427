"""Judge the paper's claims by paired bootstrap intervals."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd

from ._archive import ARCHIVE
from ._claims import CLAIMS, LEVEL, Check, Gap
from ._data import SolverData
from ._scores import Estimate, estimate
from ._tables import Table

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "cannot be told"
ALGORITHM_1, AUTHORS_RULE = "Algorithm 1", "diceoptim"
_RULE_FREE = ("ego", "trike", "nomad", *ARCHIVE)


class _NoData(Exception):
    pass


def claim_table(studies: Mapping[str, Sequence[SolverData]]) -> Table:
    """A row for each check, and more under the authors' rule for a claim that fails."""
    rows = []
    for number, claim in enumerate(CLAIMS, start=1):
        solvers = {data.name: data for data in studies.get(claim.study, [])}
        judged = {ALGORITHM_1: [_judge(check, solvers) for check in claim.checks]}
        fails = any(FAILS in outcome for outcome in judged[ALGORITHM_1])
        if fails and (again := studies.get(f"{claim.study}-{AUTHORS_RULE}")):
            solvers = {name: data for name, data in solvers.items() if name in _RULE_FREE}
            solvers |= {data.name.removesuffix(f"-{AUTHORS_RULE}"): data for data in again}
            judged[AUTHORS_RULE] = [_judge(check, solvers) for check in claim.checks]
        for rule, outcomes in judged.items():
            pairs = zip(claim.checks, outcomes, strict=True)
            rows += [(number, rule, str(check), *outcome) for check, outcome in pairs]
    columns = ["claim", "rule", "check", "difference", "low", "high", "verdict", "needs"]
    return pd.DataFrame(rows, columns=columns)


def overall_verdict(checks: Table) -> str:
    """A claim holds if all its checks do, and does not if any fails."""
    verdicts = set(checks["verdict"])
    return FAILS if FAILS in verdicts else HOLDS if verdicts == {HOLDS} else UNDECIDED


def summary_table(table: Table) -> Table:
    rows = []
    for number, claim in enumerate(CLAIMS, start=1):
        row = {"claim": number, "text": claim.text}
        for rule, checks in table[table["claim"] == number].groupby("rule"):
            counts = checks["verdict"].value_counts()
            tally = (
                f"{counts.get(HOLDS, 0)} of {len(checks)} checks hold, {counts.get(FAILS, 0)} fail"
            )
            needs = sorted(set(checks["needs"]) - {""})
            detail = f"needs {', '.join(needs)}" if checks["needs"].all() else tally
            row[rule] = f"{overall_verdict(checks)} ({detail})"
        rows.append(row)
    return pd.DataFrame(rows).fillna("")


def verdict(low: float, high: float, is_level: bool) -> str:
    if is_level:
        if low > -LEVEL and high < LEVEL:
            return HOLDS
        return FAILS if low > LEVEL or high < -LEVEL else UNDECIDED
    return HOLDS if low > 0 else FAILS if high < 0 else UNDECIDED


def _judge(check: Check, solvers: Mapping[str, SolverData]) -> tuple[float, float, float, str, str]:
    try:
        difference = _measure(check.gap, solvers)
        if check.exceeds:
            difference -= _measure(check.exceeds, solvers)
    except _NoData as lack:
        return math.nan, math.nan, math.nan, UNDECIDED, str(lack)
    low, high = difference.interval
    return difference.value, low, high, verdict(low, high, check.is_level), ""


def _measure(gap: Gap, solvers: Mapping[str, SolverData]) -> Estimate:
    estimates = []
    for name in (gap.ahead, gap.behind):
        data, n = solvers.get(name), gap.dimension
        if data is None:
            raise _NoData(f"{name} from COCO's archive" if name in ARCHIVE else name)
        found = estimate(data, n, gap.score, gap.functions)
        whole = len(data.cells_of(n, gap.functions)) == len(gap.functions) and not data.missing(n)
        if found is None or not whole:
            raise _NoData(f"all runs in {n}-D")
        estimates.append(found)
    return estimates[0] - estimates[1]
