"""CPU seconds a run at 50n, on f3, f8, f12, f17 and f21, and the peak memory of a worker"""

from collections.abc import Iterator
from contextlib import closing

from trego.experiments._suites.coco import CocoSuite

from ..records import Row
from .measuring import cpu_seconds, installed, peak_megabytes, warm_worker

_FUNCTIONS = (3, 8, 12, 17, 21)  # one of each group
_MOST_VARIABLES = {"plus": 40, "lq-cma": 40, "cobyqa": 40, "gl1-4": 20, "bads": 10}


def measure() -> Iterator[Row]:
    solvers = installed(_MOST_VARIABLES)
    for n in (2, 5, 10, 20, 40):
        row, memory = {"n": str(n)}, {}
        for solver in (solver for solver in solvers if n <= _MOST_VARIABLES[solver.name]):
            with closing(warm_worker(solver)) as worker:
                seconds = cpu_seconds(worker, solver, CocoSuite("bbob"), n, _FUNCTIONS)
                row[f"`{solver.name}`"] = f"{seconds:.3g}"
                if solver.name in ("plus", "gl1-4"):
                    memory[f"MB, `{solver.name}`"] = f"{worker.call(peak_megabytes):.0f}"
        yield row | memory
