"""Start-up, from the launch of the process (median of five)"""

import statistics

from .measuring import timed

_PROPOSAL = """
import trego
optimizer = trego.Optimizer([(0, 1)] * 5, "gl1-4", seed=0)
for _ in range(15):
    x = optimizer.ask()
    optimizer.tell(x, x @ x)
"""


def report() -> None:
    commands = {
        "run-suite --help": ("run-suite", "--help"),
        "plot-suite --help": ("plot-suite", "--help"),
        "first proposal from a GP": ("python", "-P", "-c", _PROPOSAL),
    }
    for name, command in commands.items():
        timed(*command)  # compiles, the first time
        print(f"{name:26}{statistics.median(timed(*command)[0] for _ in range(5)):.2f} s")
