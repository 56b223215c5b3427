"""What COCO's suites share: opening a problem, and logging a run by replaying it.

Log only in a sandbox: logging changes the working folder, and cocoex exits when it cannot write.
"""

from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._trego import Array
from .journal import Journal
from .suite import Box, Evaluations, Log, OpenProblem, ProblemId, Suite

FINAL_TARGET = 1e-8
# cocoex cannot take long, spaced or accented options, so it never sees a user's text.
_STAND_IN = "SOLVER"
_FAR = 1e3


class CocoSuite(Suite):
    dimensions: tuple[int, ...] = (2, 3, 5, 10, 20, 40)
    usual_dimensions: tuple[int, ...] = (5,)
    usual_instances = tuple(range(1, 16))

    @contextmanager
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal | None = None
    ) -> Iterator[OpenProblem]:
        with self.coco_problem(problem) as coco:
            constraints, integers = coco.number_of_constraints, coco.number_of_integer_variables
            own_bounds = np.column_stack([coco.lower_bounds, coco.upper_bounds])
            yield OpenProblem(
                function=lambda x: _evaluate(coco, x),
                bounds=np.tile(box, (problem.dimension, 1)) if box else own_bounds,
                x0=None if box else np.array(coco.initial_solution),
                integrality=np.arange(problem.dimension) < integers,
                noisy="noise" in self.features(problem.function),
                outcome_constraints=constraints,
                is_solved=lambda value: bool(coco.final_target_hit),
            )

    @contextmanager
    def coco_problem(self, problem: ProblemId, observer: Any = None) -> Iterator[Any]:
        import cocoex

        index = self.functions.index(problem.function) + 1
        suite = cocoex.Suite(  # it must outlive the problem
            self.name,
            f"instances: {problem.instance}",
            f"dimensions: {problem.dimension} function_indices: {index}",
        )
        coco = suite.get_problem(0, observer)
        try:
            yield coco
        finally:
            coco.free()

    @contextmanager
    def logging(self, folder: Path, solver: str) -> Iterator[Log]:
        import cocoex

        cocoex.log_level("error")
        lengths: Counter[str] = Counter()

        def log(problem: ProblemId, evaluations: Evaluations) -> None:
            xs = self._without_nan(problem, evaluations.xs)
            with self.coco_problem(problem, observer) as coco:
                evaluate = (lambda x: _evaluate(coco, x)) if coco.number_of_constraints else coco
                for x in xs:
                    evaluate(x)
            lengths[str(len(xs))] += 1

        with chdir(folder.parent):
            options = f"outer_folder: . result_folder: {folder.name} algorithm_name: {_STAND_IN}"
            observer = cocoex.Observer("bbob", options)
            yield log
        _check_complete(folder, lengths)
        for info in folder.glob("*.info"):
            info.write_text(info.read_text().replace(f"'{_STAND_IN}'", f"'{solver}'"))

    def _without_nan(self, problem: ProblemId, xs: Array) -> Array:
        """Replace each point that has a NaN with a distant point that meets no target.

        cocoex would not count a point with NaN as an evaluation.
        """
        if not np.isnan(xs).any():
            return xs
        with self.coco_problem(problem) as coco:  # a linear slope is solved on one side
            far = max(np.full((2, problem.dimension), [[-_FAR], [_FAR]]), key=coco)
        return np.where(np.isnan(xs).any(axis=1, keepdims=True), far, xs)


def _evaluate(coco: Any, x: Array) -> Any:
    if not coco.number_of_constraints:
        return coco(x)
    constraints = np.array(coco.constraint(x))  # first, so that the log counts both on one line
    return coco(x), constraints


def _check_complete(logs: Path, lengths: Counter[str]) -> None:
    """Raise OSError unless each kind of log file holds every run to its end.

    The check is needed because cocoex ignores failed writes.
    """
    whole = sum(info.read_text().count("|") for info in logs.glob("*.info")) == lengths.total()
    for pattern in ("*/*.dat", "*/*.tdat"):
        found: Counter[str] = Counter()
        for path in logs.glob(pattern):
            text = path.read_text()
            whole &= text.endswith("\n")
            for block in text.split("%")[1:]:
                found[block.rstrip().rpartition("\n")[2].partition(" ")[0]] += 1
        whole &= found == lengths
    if not whole:
        raise OSError("the COCO logs came out incomplete; is the disk full?")
