"""COCO's 24 noise-free functions."""

from collections.abc import Callable
from typing import Any

from .._trego import Array
from .suite import ProblemId, Suite


class Bbob(Suite):
    name = "bbob"
    dimensions = (2, 3, 5, 10, 20, 40)
    functions = tuple(range(1, 25))
    usual_dimensions = (5,)
    usual_instances = (*range(1, 6), *range(71, 81))  # COCO's when the paper was written
    usual_box = (-5.0, 5.0)

    def open(self, problem: ProblemId) -> Callable[[Array], float]:
        import cocoex

        function: Callable[[Array], float] = cocoex.BareProblem(
            self.name, problem.function, problem.dimension, problem.instance
        )
        return function

    def observer(self, options: str) -> Any:
        import cocoex

        cocoex.log_level("error")
        return cocoex.Observer("bbob", options)

    def replay(self, problem: ProblemId, xs: Array, observer: Any) -> None:
        import cocoex

        suite = cocoex.Suite(
            self.name,
            f"instances: {problem.instance}",
            f"dimensions: {problem.dimension} function_indices: {problem.function}",
        )
        observed = suite.get_problem(0, observer)
        try:
            for x in xs:
                observed(x)
        finally:
            observed.free()
