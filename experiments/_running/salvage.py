"""Recover the evaluations of a failed job, which records each one on its sandbox's trail."""

import math
import struct
import time

import numpy as np

from .._storage.run import Run
from .._studies.job import Job
from .._suites.suite import OpenProblem
from .._trego import Array
from .environment import environment
from .sandbox import leave

_HEAD = struct.Struct("dd")  # the start value, and the number of constraints
_ROW = struct.Struct("ddd")  # the CPU time, the value, and 1 if it opens a round; x and g follow


class Tracer:
    def __init__(self, problem: OpenProblem) -> None:
        start = math.nan if problem.start_value is None else problem.start_value
        leave(_HEAD.pack(start, problem.outcome_constraints))
        self._started = time.process_time()
        self.cpu_times: list[float] = []  # the CPU time used so far, at each evaluation

    def note(self, x: Array, value: float, gs: Array | None, opens_round: bool) -> None:
        self.cpu_times.append(seconds := time.process_time() - self._started)
        head = _ROW.pack(seconds, value, opens_round)
        leave(head + x.tobytes() + (b"" if gs is None else gs.tobytes()))


def salvaged(job: Job, trail: bytes) -> Run | None:
    """Rebuild a failed job's run from its trail, or return None if it made no evaluation."""
    if len(trail) <= _HEAD.size:
        return None
    (start, constraints), n = _HEAD.unpack_from(trail), job.dimension
    rows = np.frombuffer(trail, offset=_HEAD.size).reshape(-1, 3 + n + int(constraints))
    rounds = np.diff(np.flatnonzero(rows[:, 2]), append=len(rows)).tolist()
    return Run(
        job=job.describe(),
        xs=job.protocol.suite.to_user(job.function, rows[:, 3 : 3 + n]),
        fs=rows[:, 1],
        gs=rows[:, 3 + n :],
        rounds=rounds if job.solver.batch > 1 else None,
        start_value=None if math.isnan(start) else start,
        solver_seed=job.seed,
        cpu_seconds=float(rows[-1, 0]),
        cpu_times=rows[:, 0],
        notes=[],
        environment=environment(),
    )
