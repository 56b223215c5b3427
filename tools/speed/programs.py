"""The cost of an evaluation for a solver that is a program, against the same solver in Python"""

import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from msgspec.structs import replace

from trego._records.run import ProblemId
from trego.experiments._running.execute import execute
from trego.experiments._solvers.solver import Solver, resolve_solver
from trego.experiments._studies.job import Job
from trego.experiments._studies.study import Study
from trego.experiments._suites.named import suite_of

from ..records import Row
from .measuring import warm_worker

_EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
_DIMENSION, _BUDGETS, _REPEATS = 5, (10, 4010), 5


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        subprocess.run(["cc", "-O2", "-o", Path(scratch, "walk"), _EXAMPLES / "walk.c"], check=True)
        python = _cost(resolve_solver("walk.py:walk", _EXAMPLES))
        program = _cost(resolve_solver("cmd:./walk", Path(scratch)))
    for name, cost in (("`walk.py`", python), ("`walk.c`", program)):
        yield {"Solver": name, "ms an evaluation": f"{cost:.3f}", "Ratio": f"{cost / python:.1f}"}


def _cost(solver: Solver) -> float:
    """Return the wall time of one more evaluation, in milliseconds."""
    suite, seconds = suite_of("bbob", Path()), dict[int, list[float]]()
    with closing(warm_worker(solver)) as worker:
        for budget in _BUDGETS * _REPEATS:
            protocol = replace(Study.of(suite).protocol, budget=budget)
            start = time.perf_counter()
            worker.call(execute, Job(solver, suite, protocol, ProblemId(_DIMENSION, 1, 1)))
            seconds.setdefault(budget, []).append(time.perf_counter() - start)
    short, long = _BUDGETS
    return 1e3 * (min(seconds[long]) - min(seconds[short])) / (_DIMENSION * (long - short))
