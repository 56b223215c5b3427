"""Scores for listed problems with several objectives, which depend on all the solvers' runs."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from trego._base.types import Array
from trego._records.fronts import RegionOfInterest, indicator, undominated_among
from trego._records.run import Progress, RunRecord
from trego._records.suite import Function, SuiteSpec

MARGIN = 0.1  # from the joint front to a derived reference point, as a share of the front's extent


def with_missed_volumes(
    suite: SuiteSpec, solvers: Sequence[Sequence[RunRecord]]
) -> list[list[RunRecord]]:
    """Give each run with fronts its region, and as its progress the share that it still misses.

    That share is of the hypervolume of the joint front. Outside the region it is 1 plus COCO's
    distance to it.
    """
    found = defaultdict(list)
    for run in (run for runs in solvers for run in runs):
        if run.fronts and len(run.fronts.values):
            found[run.problem.function].append(run.fronts.values)
    bests = {}
    for function, own in found.items():
        joint = (values := np.vstack(own))[undominated_among(values)]
        region = _region(suite.functions[function], joint, values)
        bests[function] = region, indicator(region.scaled(joint))

    def scored(run: RunRecord) -> RunRecord:
        if not (run.fronts and run.progress and run.problem.function in bests):
            return run
        region, best = bests[run.problem.function]
        volumes = run.fronts.indicators(region)
        missed = np.maximum(1 - volumes / np.where(volumes > 0, best, 1.0), 0.0)
        progress = Progress.of_rows(run.fronts.evaluations, missed, run.progress.length)
        return replace(run, region=region, progress=progress)

    return [list(map(scored, runs)) for runs in solvers]


def _region(function: Function, joint: Array, values: Array) -> RegionOfInterest:
    ideal, extents = joint.min(axis=0), np.ptp(joint, axis=0)
    for wider in (np.ptp(values, axis=0), np.abs(ideal), 1.0):  # if one point is the whole front
        extents = np.where(extents > 0, extents, wider)
    reference = joint.max(axis=0) + MARGIN * extents
    if function.reference_point:
        reference = np.array(function.reference_point)
        ideal = np.where(ideal < reference, ideal, reference - extents)
    return RegionOfInterest(tuple(ideal.tolist()), tuple(reference.tolist()))
