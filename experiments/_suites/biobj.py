"""COCO's suite of two objectives, each of which is one of BBOB's functions."""

import re

import numpy as np
from msgspec.structs import replace

from trego._records.fronts import RegionOfInterest, best_hypervolume
from trego._records.problem import Outputs
from trego._records.run import Progress, RunRecord

from .coco import CocoSuite


class BiobjSuite(CocoSuite):
    observer, observer_options = "bbob-biobj", "log_nondominated: none"

    def outputs(self, function: int) -> Outputs:
        return Outputs((False, False))

    def has_final_target(self, function: int) -> bool:
        return False  # it lies beyond the best known front

    def scored(self, run: RunRecord) -> RunRecord:
        import cocoex

        if run.progress or not run.evaluations:
            return run
        n, best = run.problem.dimension, best_hypervolume(*run.problem)
        assert best
        with self._coco_problem(run.problem) as coco:
            nadir = np.array(coco.largest_fvalues_of_interest).tolist()
            parts = [map(int, own) for own in re.findall(r"bbob_f(\d+)_i(\d+)", coco.name)]
        ideal = [cocoex.BareProblem("bbob", f, n, instance).best_value() for f, instance in parts]
        region, fronts = RegionOfInterest(tuple(ideal), tuple(nadir)), run.evaluations.fronts(0.0)
        gaps, length = best - fronts.indicators(region), len(run.evaluations.xs)
        return replace(
            run, region=region, progress=Progress.of_rows(fronts.evaluations, gaps, length)
        )
