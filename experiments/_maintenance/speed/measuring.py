"""What the benchmarks share."""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path

from ..._running.sandbox import ONE_THREAD


def timed(*command: str | Path) -> tuple[float, str]:
    """The wall time and the output of one of this environment's commands."""
    program = Path(sys.executable).with_name(str(command[0]))
    start = time.perf_counter()
    done = subprocess.run(
        [program, *command[1:]], capture_output=True, text=True, env=os.environ | ONE_THREAD
    )
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - start, done.stdout


def peak_megabytes() -> float:
    """Of this process."""
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would count the parent's memory at the fork
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
