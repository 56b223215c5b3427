"""Start-up, from the launch of the process (median of five)"""

import statistics
from collections.abc import Iterator

from ..records import Row
from .measuring import timed

_PROPOSAL = """
import trego
optimizer = trego.Optimizer([(0, 1)] * 5, "gl1-4", seed=0)
for _ in range(15):
    x = optimizer.ask()
    optimizer.tell(x, x @ x)
"""


def measure() -> Iterator[Row]:
    commands = {
        "`run-suite --help`": ("run-suite", "--help"),
        "`plot-suite --help`": ("plot-suite", "--help"),
        "The first proposal of a GP, once compiled": ("python", "-P", "-c", _PROPOSAL),
    }
    for name, command in commands.items():
        timed(*command)  # compiles, the first time
        seconds = statistics.median(timed(*command)[0] for _ in range(5))
        yield {"From launch to": name, "Seconds": f"{seconds:.2f}"}
