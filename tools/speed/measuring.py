"""What the benchmarks share."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import closing
from pathlib import Path

from trego._evaluators.child import ONE_THREAD, Child
from trego._records.run import ProblemId
from trego.experiments._running.execute import execute
from trego.experiments._solvers.solver import Solver, resolve_solver
from trego.experiments._studies.job import Job
from trego.experiments._studies.study import Study
from trego.experiments._suites.suite import Suite


def timed(*command: str | Path) -> tuple[float, str]:
    """Run a command of this Python environment, and return its wall time and its output."""
    program = Path(sys.executable).with_name(str(command[0]))
    start = time.perf_counter()
    done = subprocess.run(
        [program, *command[1:]], capture_output=True, text=True, env=os.environ | ONE_THREAD
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, done.stdout


def installed(names: Iterable[str]) -> list[Solver]:
    solvers = [resolve_solver(name, Path()) for name in names]
    for message in filter(None, (solver.missing_package() for solver in solvers)):
        print(message, flush=True)
    return [solver for solver in solvers if not solver.missing_package()]


def warm_worker(solver: Solver) -> Child:
    """Return a child that has loaded the solver.

    Another child compiles first, since compilation would count towards this one's peak memory.
    """
    with closing(Child(isolated=True)) as compiler:
        compiler.call(solver.load)
    worker = Child(isolated=True)
    worker.call(solver.load)
    return worker


def cpu_seconds(
    worker: Child, solver: Solver, suite: Suite, n: int, functions: Sequence[int], budget: int = 50
) -> float:
    """Run the first instance of each function in the worker, and return the mean CPU time."""
    protocol = Study.of(suite).updated({"budget": budget}).protocol
    jobs = [Job(solver, suite, protocol, ProblemId(n, f, 1)) for f in functions]
    return float(sum(worker.call(execute, job).cpu_seconds for job in jobs) / len(jobs))


def peak_megabytes() -> float:
    """Return the peak resident memory of this process."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's memory at the fork
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
