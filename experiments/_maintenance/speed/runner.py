"""The runner: cost of a job with random search in 2-D, and the gain from a second worker"""

import tempfile

from .measuring import timed

_RUN_AND_WEIGH = """
import sys
from trego.experiments._cli import main
from trego.experiments._maintenance.speed.measuring import peak_megabytes
code = main(sys.argv[1:])
print(peak_megabytes())
sys.exit(code)
"""


def report() -> None:
    for instances in (150, 1500):
        jobs = 24 * instances
        flags = "--solver=random", "--dim=2", f"--instances=1-{instances}", "--jobs=1"
        seconds, megabytes = _run(*flags)
        print(
            f"{jobs:6,} jobs: {seconds:5.1f} s, {1e3 * seconds / jobs:.2f} ms a job with solver "
            f"and logs, parent {megabytes:.0f} MB",
            flush=True,
        )
    _run("--variant=plus", "--functions=1", "--instances=1")  # compiles, the first time
    one, two = (_run("ablation", "--instances=1-2", f"--jobs={jobs}")[0] for jobs in (1, 2))
    print(
        f"ablation, two instances: one worker {one:.0f} s, two {two:.0f} s, {one / two:.2f} times"
    )


def _run(*flags: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        seconds, output = timed("python", "-P", "-c", _RUN_AND_WEIGH, *flags, "--out", scratch)
    return seconds, float(output)
