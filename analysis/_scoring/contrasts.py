"""Measure a statement's contrast on the runs, or on published curves where runs are lacking."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from statistics import fmean

import numpy as np

from .._data.published import RUNS_BEHIND_A_CURVE, published_curve
from .._data.solver import SolverData
from .._importers.archive import ARCHIVE
from .claims import MARGIN, Gap, Statement
from .intervals import Estimate, mean_of
from .scores import estimate


class NoData(Exception):
    """A contrast cannot be measured. The message names the data that it needs."""


@dataclass(frozen=True)
class Contrast:
    estimate: Estimate
    dimensions: list[int]


def measure(
    statement: Statement, solvers: Mapping[str, SolverData], *, needs_interval: bool = True
) -> Contrast:
    """Return the contrast of a statement, or raise NoData if the runs do not suffice.

    `solvers` must hold every solver that the statement names, except those of COCO's archive.
    """
    gap_in = partial(_gap, solvers=solvers, least_runs=2 if needs_interval else 1)
    halves = [_pooled(statement, statement.gap, statement.less, solvers, gap_in)]
    if statement.also:
        halves.append(_pooled(statement, statement.also, None, solvers, gap_in))

    def standing(half: Contrast) -> tuple[bool, float]:
        low, high = np.nan_to_num(half.estimate.interval, nan=half.estimate.value)
        if statement.shape == "level":
            return low < MARGIN and high > -MARGIN, -max(-low, high)
        return high >= 0, low

    return min(halves, key=standing)


def _pooled(
    statement: Statement,
    gap: Gap,
    less: Gap | None,
    solvers: Mapping[str, SolverData],
    gap_in: Callable[[Gap, int], Estimate],
) -> Contrast:
    own = [solvers[name] for name in statement.solvers if name not in ARCHIVE]
    ran = sorted(set.intersection(*(set(map(int, data.dims)) for data in own)))
    least = 2 if statement.shape == "trend" else 1
    found: dict[int, Estimate] = {}
    needs = "runs in two dimensions" if least > 1 else f"runs in {statement.dimensions[0]}-D"
    others = [] if statement.pinned else [n for n in ran if n not in statement.dimensions]
    for dimensions in ([n for n in ran if n in statement.dimensions], others):
        for n in dimensions:
            try:
                first = gap_in(gap, n)
                found[n] = first - gap_in(less, n) if less else first
            except NoData as lack:
                needs = str(lack)
        if len(found) >= least and statement.shape == "trend":
            return Contrast(found[max(found)] - found[min(found)], [min(found), max(found)])
        if len(found) >= least:
            return Contrast(mean_of(list(found.values())), sorted(found))
    raise NoData(needs)


def _gap(gap: Gap, dimension: int, solvers: Mapping[str, SolverData], least_runs: int) -> Estimate:
    names = (*gap.ahead, *gap.behind)
    own = _on_shared_problems([solvers[n] for n in names if n not in ARCHIVE], dimension)
    for data in (*own.values(), *(solvers[n] for n in names if n in ARCHIVE and n in solvers)):
        cells = data.cells_of(dimension, gap.functions).values()
        if sum(len(set(cell.instances)) >= least_runs for cell in cells) < len(gap.functions):
            wanted = "two instances" if least_runs > 1 else "a run"
            raise NoData(f"{wanted} of every function in {dimension}-D")
    estimates = {name: _score(data, gap, dimension) for name, data in own.items()}
    for name in (name for name in names if name in ARCHIVE):
        if name in solvers:
            estimates[name] = _score(solvers[name], gap, dimension)
        else:
            estimates[name] = _from_published_curve(name, gap, dimension, own.values())
    ahead, behind = (mean_of([estimates[n] for n in side]) for side in (gap.ahead, gap.behind))
    return ahead - behind


def _on_shared_problems(solvers: list[SolverData], dimension: int) -> dict[str, SolverData]:
    """Restrict the solvers to the problems that all of them ran.

    A failed job then costs only one problem, and the differences stay paired.
    """
    shared = set.intersection(*(data.problems(dimension) for data in solvers))
    return {data.name: data.restricted(shared) for data in solvers}


def _score(data: SolverData, gap: Gap, dimension: int) -> Estimate:
    if data.budget < gap.score.budget:
        raise NoData(f"a budget of {gap.score.budget:g}n")
    if not (found := estimate(data, dimension, gap.score, gap.functions)):
        raise NoData(f"the authors' targets in {dimension}-D")
    return found


def _from_published_curve(
    name: str, gap: Gap, dimension: int, peers: Iterable[SolverData]
) -> Estimate:
    """Estimate a solver's score from its published curve.

    A curve has no runs to resample, so its variance is the one that the scores of `peers` would
    have with the same number of runs.
    """
    curve = published_curve(name, gap.score.kind, dimension)
    if curve is None:
        raise NoData(f"{name} from COCO's archive")
    variances = []
    for data in peers:
        if not data.has_usual_box:
            raise NoData("runs on the usual box")
        runs = len(data.problems(dimension)) / len(gap.functions)
        variances.append(_score(data, gap, dimension).draws.var() * runs / RUNS_BEHIND_A_CURVE)
    value = sum(weight * curve.shares[budget] for budget, weight in gap.score.weights().items())
    return Estimate.normal(value, math.sqrt(fmean(variances)), [dimension, int(gap.score.budget)])
