"""With residuals: CPU on Moré and Wild's problems at 50n, and for 500 calls in 10 variables"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing

import numpy as np

import trego
from trego._base.types import Array
from trego.experiments._suites.built_in.more_wild import MoreWild

from ..records import Row
from .measuring import cpu_seconds, installed, peak_megabytes, warm_worker


def measure() -> Iterator[Row]:
    suite, solvers = MoreWild("more-wild"), installed(("plus", "dfols"))
    seconds = dict.fromkeys((solver.name for solver in solvers), 0.0)
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(warm_worker(solver))) for solver in solvers]
        for f in suite.spec.functions:  # by turns, so that both meet the same load
            for solver, worker in zip(solvers, workers, strict=True):
                n = suite.problem(f).dimension
                seconds[solver.name] += cpu_seconds(worker, solver, suite, n, [f])
    for name, total in seconds.items():
        yield {"Case": f"`{name}`, 53 problems", "CPU s": f"{total:.3g}", "MB": ""}
    for count in (100, 10_000):
        with closing(warm_worker(solvers[0])) as worker:
            total, megabytes = worker.call(_own_seconds, count), worker.call(peak_megabytes)
        yield {"Case": f"{count:,} residuals", "CPU s": f"{total:.3g}", "MB": f"{megabytes:.0f}"}


def _own_seconds(count: int) -> float:
    """Return the CPU time of fitting three peaks and a slope, less that of the function."""
    times, spent = np.linspace(0, 1, count), 0.0

    def peaks(x: Array) -> Array:
        height, place, width = x[:9].reshape(3, 3, 1)
        shapes = (0.2 + height) / (1 + ((times - place) / (0.02 + 0.1 * width)) ** 2)
        return np.asarray(shapes.sum(axis=0) + x[9] * times)

    def misfit(x: Array) -> Array:
        nonlocal spent
        start, residuals = time.process_time(), peaks(x) - measured
        spent += time.process_time() - start
        return residuals

    rng = np.random.default_rng(0)
    measured = peaks(rng.uniform(0.1, 0.9, 10)) + 0.02 * rng.standard_normal(count)
    start = time.process_time()
    for seed in range(3):
        trego.minimize(misfit, [(0, 1)] * 10, 500, seed=seed, residuals=True)
    return (time.process_time() - start - spent) / 3
