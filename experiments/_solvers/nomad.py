"""NOMAD 4 with variable neighbourhood search.

Version 4.6.0 can throw from its VNS step and segfault, so it runs in a process of its own that
asks this one for values. The evaluations stay here.
"""

import json
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._trego import Array
from .objective import Objective

_PROCESS = Path(__file__).with_name("nomad_process.py")
_MOST_IDLE_STARTS = 20
_SEED_LIMIT = 10_000  # NOMAD reaches a seed by drawing that many numbers


def nomad(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    low, high = bounds.T
    start = bounds.mean(axis=1)
    known: dict[tuple[float, ...], float] = {}
    idle_starts = 0
    while before := objective.remaining:
        task = {
            "start": start.tolist(),
            "low": low.tolist(),
            "high": high.tolist(),
            "budget": budget,
            "seed": int(rng.integers(1, _SEED_LIMIT)),
        }
        status = _serve(task, objective, known)
        if not objective.remaining:
            return
        idle_starts += objective.remaining == before
        if idle_starts > _MOST_IDLE_STARTS:
            raise RuntimeError(f"NOMAD keeps ending without an evaluation (exit status {status})")
        if status:
            objective.record_incident(
                f"NOMAD crashed (exit status {status}) after {budget - objective.remaining} "
                "evaluations and was restarted"
            )
        resumable = status and objective.remaining < before
        start = np.array(min(known, key=known.__getitem__)) if resumable else rng.uniform(low, high)


def _serve(
    task: dict[str, Any], objective: Objective, known: dict[tuple[float, ...], float]
) -> int:
    """Answer one NOMAD process until it ends or the budget does; return its exit status."""
    command = [sys.executable, "-P", str(_PROCESS), json.dumps(task)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as process:
        assert process.stdin and process.stdout
        for line in process.stdout:
            point = tuple(json.loads(line))
            if point not in known:  # a restart begins at a point that is already paid for
                known[point] = objective(point)
            if not objective.remaining:
                process.kill()
                break
            with suppress(BrokenPipeError):
                process.stdin.write(f"{known[point]!r}\n".encode())
    return process.returncode
