"""COCO's 24 noise-free functions."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from .coco import FINAL_TARGET, CocoSuite
from .journal import Journal
from .suite import Box, OpenProblem, ProblemId


class Bbob(CocoSuite):
    name = "bbob"
    functions = tuple(range(1, 25))
    usual_instances = (*range(1, 6), *range(71, 81))  # COCO's when the paper was written
    usual_box: Box = (-5.0, 5.0)

    @contextmanager
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal | None = None
    ) -> Iterator[OpenProblem]:
        """Open the problem as a cocoex `BareProblem`, which opens much faster than a suite."""
        import cocoex

        bare = cocoex.BareProblem(self.name, problem.function, problem.dimension, problem.instance)
        yield OpenProblem(
            function=bare,
            bounds=np.tile(box or self.usual_box, (problem.dimension, 1)),
            is_solved=lambda value: value - bare.best_value() <= FINAL_TARGET,
        )
