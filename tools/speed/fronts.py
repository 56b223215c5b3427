"""With several objectives: CPU for 100 calls in 5-D, and for a step of a run of 2,000 calls"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing

import numpy as np

import trego
from trego.experiments._suites.biobj import BiobjSuite

from ..records import Row
from .measuring import cpu_seconds, installed, peak_megabytes, warm_worker

_FUNCTIONS, _WINDOW = (1, 20, 46), 100


def measure() -> Iterator[Row]:
    suite, solvers = BiobjSuite("bbob-biobj"), installed(("plus", "optuna-gp"))
    seconds = dict.fromkeys((solver.name for solver in solvers), 0.0)
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(warm_worker(solver))) for solver in solvers]
        for f in _FUNCTIONS:  # by turns, so that both meet the same load
            for solver, worker in zip(solvers, workers, strict=True):
                seconds[solver.name] += cpu_seconds(worker, solver, suite, 5, [f], budget=20)
    for name, total in seconds.items():
        yield {"Case": f"`{name}`, 100 calls", "CPU s": f"{total / len(_FUNCTIONS):.3g}", "MB": ""}
    with closing(warm_worker(solvers[0])) as worker:
        early, late = worker.call(_step_seconds)
        megabytes = f"{worker.call(peak_megabytes):.0f}"
    yield {"Case": "three objectives, step 200", "CPU s": f"{early:.2g}", "MB": ""}
    yield {"Case": "three objectives, step 2,000", "CPU s": f"{late:.2g}", "MB": megabytes}


def _step_seconds() -> tuple[float, float]:
    """Return the mean of the steps up to 200 and up to 2,000. Most points join the front."""
    optimizer, times = trego.Optimizer([(0, 1)] * 5, seed=0, objectives=3), []
    for _ in range(2000):
        start, x = time.process_time(), optimizer.ask()
        optimizer.tell(x, ((x - 0.2 - 0.6 * np.eye(5)[:3]) ** 2).sum(axis=1))
        times.append(time.process_time() - start)
    return float(np.mean(times[200 - _WINDOW : 200])), float(np.mean(times[-_WINDOW:]))
