"""COCO's 30 noisy functions, f101 to f130."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from .._trego import Array
from .coco import CocoSuite
from .journal import Journal
from .suite import Box, Evaluations, Feature, OpenProblem, ProblemId

_STREAM_OFFSETS = 4096


class BbobNoisy(CocoSuite):
    name = "bbob-noisy"
    functions = tuple(range(101, 131))
    usual_box = (-5.0, 5.0)

    def features(self, function: int) -> set[Feature]:
        return {"noise"}

    def has_final_target(self, function: int) -> bool:
        return False

    @contextmanager
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal | None = None
    ) -> Iterator[OpenProblem]:
        with super().open(problem, box, seed) as opened:
            # cocoex starts the same stream of noise for every problem, so each skips a part.
            corner = np.full(problem.dimension, 5.0)
            for _ in range(seed % _STREAM_OFFSETS):
                opened.function(corner)
            yield opened

    def true_gaps(self, points: Sequence[tuple[ProblemId, Array]], scratch: Path) -> list[float]:
        """Return the noise-free gap to the optimum at each point.

        Only COCO's logger sees a value without its noise, so each point is logged as a run.
        """
        gaps = []
        for count, (problem, x) in enumerate(points):
            with self.logging(scratch / f"gap{count}", "gap") as log:
                log(problem, Evaluations(x[None], np.empty(1), np.empty((1, 0))))
            data = next((scratch / f"gap{count}").glob("*/*.dat")).read_text()
            gaps.append(float(data.splitlines()[1].split()[2]))
        return gaps
