"""A default report: its time and memory at the usual size, and with ten times the instances"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..records import Row
from .measuring import timed

_REPORT_AND_WEIGH = """
import sys
from trego.analysis._cli import main
from tools.speed.measuring import peak_megabytes
code = main(sys.argv[1:])
print(peak_megabytes())
sys.exit(code)
"""
_SOLVERS = ("--solver=random", "--solver=slsqp", "--solver=other=random")


def measure() -> Iterator[Row]:
    first = 0.0
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        for instances in (15, 150):
            timed("run-suite", *_SOLVERS, f"--instances=1-{instances}", "--out", scratch)
            seconds, megabytes = timed_report(scratch)
            first = first or seconds
            yield {
                "Runs": f"{len(_SOLVERS) * 24 * instances:,}",
                "Seconds": f"{seconds:.1f}",
                "Times the first": f"{seconds / first:.1f}",
                "Peak memory, MB": f"{megabytes:.0f}",
            }


def timed_report(*arguments: str | Path) -> tuple[float, float]:
    """Run plot-suite, and return its wall time and its peak memory in MB."""
    seconds, output = timed("python", "-P", "-c", _REPORT_AND_WEIGH, *arguments)
    return seconds, float(output.split()[-1])
