"""The runner: cost of a job with random search in 2-D, and the gain from a second worker"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from ..records import Row
from .measuring import timed

_RUN_AND_WEIGH = """
import sys
from trego.experiments._cli import main
from tools.speed.measuring import peak_megabytes
code = main(sys.argv[1:])
print(peak_megabytes())
sys.exit(code)
"""


def measure() -> Iterator[Row]:
    random = "--solver=random", "--dim=2", "--jobs=1"
    cases: list[tuple[str, int, tuple[str, ...]]]
    cases = [("Random search", 1, (*random, f"--instances=1-{last}")) for last in (150, 1500)]
    cases += [("`ablation`", k, ("ablation", "--instances=1", f"--jobs={k}")) for k in (1, 2)]
    _run("--variant=plus", "--functions=1", "--instances=1")  # compiles, the first time
    for name, workers, flags in cases:
        jobs, seconds, megabytes = _run(*flags)
        yield {
            "Study": name,
            "Workers": str(workers),
            "Jobs": f"{jobs:,}",
            "ms a job": f"{1e3 * seconds / jobs:.3g}",
            "Parent's memory, MB": f"{megabytes:.0f}",
        }


def _run(*flags: str) -> tuple[int, float, float]:
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        seconds, output = timed("python", "-P", "-c", _RUN_AND_WEIGH, *flags, "--out", scratch)
        return len(list(Path(scratch).glob("runs/*/*.npz"))), seconds, float(output)
