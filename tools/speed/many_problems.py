"""A report on IOHprofiler's logs of three solvers: its CPU time and memory on many problems"""

import resource
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..records import Row
from .reports import timed_report

_SOLVERS, _EVALUATIONS = 3, 100
_SIZES = ((200, 1), (2000, 1), (2000, 10))  # problems, and runs of a solver on each


def measure() -> Iterator[Row]:
    for problems, repeats in _SIZES:
        with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
            logs, out = Path(scratch, "logs"), Path(scratch, "report")
            for seed in range(_SOLVERS):
                write_logs(logs, seed, problems, repeats)
            before = _cpu_seconds_of_children()
            _, megabytes = timed_report(logs, "--out", out)
            yield {
                "Problems": f"{problems:,}",
                "Runs": f"{_SOLVERS * problems * repeats:,}",
                "CPU seconds": f"{_cpu_seconds_of_children() - before:.1f}",
                "Peak memory, MB": f"{megabytes:.0f}",
            }


def write_logs(root: Path, seed: int, problems: int, repeats: int) -> None:
    """Log random search on instances of five pseudo-Boolean functions, in four dimensions."""
    import ioh

    rng, name = np.random.default_rng(seed), f"solver-{seed}"
    logger = ioh.logger.Analyzer(root=str(root), folder_name=name, algorithm_name=name)
    for function in range(1, 6):
        for n in (10, 20, 30, 40):
            for instance in range(1, problems // 20 + 1):
                problem = ioh.get_problem(function, instance, n, ioh.ProblemClass.PBO)
                problem.attach_logger(logger)
                for _ in range(repeats):
                    problem(rng.integers(0, 2, (_EVALUATIONS, n)).tolist())
                    problem.reset()
                problem.detach_logger()
    logger.close()


def _cpu_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
