"""NOMAD 4, by default with variable neighbourhood search (VNS), as in the paper.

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
from .restarts import common_start

_PROCESS = Path(__file__).with_name("nomad_process.py")
_MOST_IDLE_STARTS = 20
_SEED_LIMIT = 10_000  # NOMAD reaches a seed by drawing that many numbers

_Known = dict[tuple[float, ...], list[float]]  # the value at each point, then its constraints


def nomad(objective: Objective, bounds: Array, budget: int, seed: int, vns: bool = True) -> None:
    rng = np.random.default_rng(seed)
    low, high = bounds.T
    start = common_start(objective, bounds)
    known: _Known = {}
    idle_starts = 0
    while before := objective.remaining:
        task = {
            "start": objective.inside(start).tolist(),
            "integers": objective.integrality.tolist(),
            "constraints": objective.outcome_constraints,
            "low": low.tolist(),
            "high": high.tolist(),
            "budget": budget,
            "vns": vns,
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
        start = np.array(_best(known)) if resumable else rng.uniform(low, high)


def _best(known: _Known) -> tuple[float, ...]:
    """Return the point with the least constraint violation, breaking ties by value."""
    return min(known, key=lambda x: (sum(max(g, 0.0) for g in known[x][1:]), known[x][0]))


def _serve(task: dict[str, Any], objective: Objective, known: _Known) -> int:
    """Answer one NOMAD process until it ends or the budget does; return its exit status."""
    command = [sys.executable, "-P", str(_PROCESS), json.dumps(task)]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0) as process:
        assert process.stdin and process.stdout
        for line in process.stdout:
            point = tuple(json.loads(line))
            if point not in known:  # a restart begins at a point that is already paid for
                answer = objective(point)
                known[point] = np.hstack(
                    answer if objective.outcome_constraints else [answer]
                ).tolist()
            if not objective.remaining:
                process.kill()
                break
            with suppress(BrokenPipeError):
                process.stdin.write(f"{' '.join(map(repr, known[point]))}\n".encode())
    return process.returncode
