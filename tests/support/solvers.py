"""Users' solvers, well and badly behaved. A `switch` is a file whose presence sets off a fault."""

import os
import signal
import time
from pathlib import Path

import numpy as np


def wander(objective, bounds, budget, seed, spread=1.0):
    print("what a solver prints is harmless")
    while True:
        objective(spread * np.random.uniform(*bounds.T))


def stubborn(objective, bounds, budget, seed):
    for _ in range(3 * budget):
        try:  # noqa: SIM105
            objective(np.full(len(bounds), 1e9))
        except Exception:
            pass


def idle(objective, bounds, budget, seed):
    pass


def faulty(objective, bounds, budget, seed, switch, fault):
    """Fails on the first problem it meets, for as long as the switch is there."""
    path = Path(switch)
    if path.exists() and path.read_text() in ("", str(seed)):
        path.write_text(str(seed))
        if fault.endswith("fork") and not os.fork():
            time.sleep(1000)
        if fault.startswith("segfault"):
            os.kill(os.getpid(), signal.SIGSEGV)
        if fault == "exit":
            os._exit(3)
        if fault == "hang":
            time.sleep(1000)
        raise ZeroDivisionError("on purpose")
    wander(objective, bounds, budget, seed)


def slow(objective, bounds, budget, seed, roster, switch):
    """Signs the roster with its parent's and its own id; waits while the switch is there."""
    Path(roster, f"{os.getppid()}-{os.getpid()}").touch()
    time.sleep(0.02)
    while Path(switch).exists():
        time.sleep(0.02)
    for x in np.random.default_rng(seed).uniform(*bounds.T, (budget, len(bounds))):
        objective(x)
