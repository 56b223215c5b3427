"""Smooth random functions with several minima. Each instance is a new function.

Each is shifted and scaled so that its median over the box is 0 and its best known value -1.
"""

import csv
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from .._trego import Array
from .gp_samples import Process, Sample
from .listed import ListedSuite
from .problem import Problem
from .suite import ProblemId

EXTREMES = Path(__file__).with_name("basins.csv")  # stored so that no run need search for them
PROCESSES = (
    Process(2, "matern", 0.18),
    Process(2, "gaussian", 0.12),
    Process(2, "matern", 0.25, 4),
    Process(2, "gaussian", 0.18, 4, is_rotated=True),
    Process(3, "matern", 0.35),
    Process(3, "gaussian", 0.22),
    Process(3, "gaussian", 0.35, 4),
    Process(3, "matern", 0.45, 4, is_rotated=True),
    Process(4, "matern", 0.5),
    Process(4, "gaussian", 0.35),
    Process(4, "matern", 0.65, 8),
    Process(4, "gaussian", 0.4, 3, is_rotated=True),
    Process(5, "matern", 0.7, 3),
    Process(5, "gaussian", 0.5, 3, is_rotated=True),
    Process(6, "gaussian", 0.6, 4),
    Process(6, "matern", 0.9, 3, is_rotated=True),
    Process(8, "matern", 1.1, 6),
    Process(8, "gaussian", 0.75),
    Process(2, "matern", 0.25, others=18),
    Process(4, "gaussian", 0.4, others=16, others_are_weak=True),
    Process(3, "matern", 0.35, others=47),
    Process(3, "gaussian", 0.3, others=47, others_are_weak=True),
    Process(2, "gaussian", 0.2, others=98),
    Process(2, "matern", 0.3, others=98, others_are_weak=True),
)


class Basins(ListedSuite):
    name = "basins"
    usual_instances = tuple(range(1, 16))
    may_be_slow = False
    final_share = 1e-3

    def problems(self) -> Sequence[Problem]:
        return _problems()

    def instance_of(self, problem: ProblemId) -> Problem:
        function, instance = problem.function, problem.instance
        sample = sample_of(function, instance)
        least, median = _stored_extremes().get((function, instance)) or sample.extremes()
        return replace(self.problems()[function - 1], args=(sample, least, median))

    def typical_value(self, function: int) -> float:
        return 0.0


def sample_of(function: int, instance: int) -> Sample:
    return Sample(PROCESSES[function - 1], (function, instance))


@cache
def _problems() -> list[Problem]:
    return [Problem(each.name, _scaled, [(0, 1)] * each.dimension, -1.0) for each in PROCESSES]


def _scaled(x: Array, sample: Sample, least: float, median: float) -> float:
    return (sample(x) - median) / (median - least)


@cache
def _stored_extremes() -> dict[tuple[int, int], tuple[float, float]]:
    with EXTREMES.open(encoding="utf-8", newline="") as stream:
        _, *rows = csv.reader(stream)
    return {(int(f), int(i)): (float(least), float(median)) for f, i, least, median in rows}
