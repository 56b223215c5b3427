"""A job's evaluations, written to a file as they are made, so that they survive a crash."""

import json
import math
import os
import struct
import time
from pathlib import Path

import numpy as np

from trego._base.types import Array
from trego._evaluators.child import SCRATCH_VARIABLE
from trego._records.problem import Outcome
from trego._records.run import Evaluations, RunRecord

from .._studies.job import Job
from .._suites.suite import OpenProblem
from .environment import environment_of

FILES = ("trail", "logged")  # in the scratch folder of the job's process


class Trail:
    """Floats: the start value, the numbers of objectives and constraints, and then rows.

    A row has the CPU time so far, whether it opens a round, the point and its outcome. What the
    solver logs goes into a second file, as lines of JSON.
    """

    def __init__(self, problem: OpenProblem) -> None:
        scratch, outputs = os.environ.get(SCRATCH_VARIABLE), problem.spec.outputs
        paths = (Path(scratch, name) if scratch else Path(os.devnull) for name in FILES)
        self._log, self._file = (path.open("wb", buffering=0) for path in [*paths][::-1])
        self.logged = bytearray()
        self.content, self._started = bytearray(), time.process_time()
        start = math.nan if problem.start_value is None else problem.start_value
        self._add(struct.pack("3d", start, len(outputs.maximize), outputs.constraints))

    def note(self, x: Array, outcome: Outcome, opens_round: bool) -> None:
        head = struct.pack("2d", time.process_time() - self._started, opens_round)
        self._add(head + x.tobytes() + outcome.values.tobytes() + outcome.constraints.tobytes())

    def log(self, evaluation: int, values: dict[str, float | str]) -> None:
        self.logged += (line := f"{json.dumps([evaluation, values])}\n".encode())
        self._log.write(line)

    def close(self) -> None:
        self._file.close()
        self._log.close()

    def _add(self, content: bytes) -> None:
        self.content += content
        self._file.write(content)


def run_on(trail: bytes, log: bytes, job: Job) -> RunRecord | None:
    """Return the run that a trail holds, or None if it made no evaluation."""
    numbers, n = np.frombuffer(trail, count=len(trail) // 8), job.problem.dimension
    if len(numbers) < 3:
        return None
    start, objectives, width = numbers[0], int(numbers[1]), 2 + n + int(numbers[1:3].sum())
    if not (count := (len(numbers) - 3) // width):
        return None
    rows = numbers[3 : 3 + count * width].reshape(count, width)
    seconds, opens, xs, values, constraints = np.split(rows, np.cumsum([1, 1, n, objectives]), 1)
    xs = job.suite.to_user(job.problem.function, xs.copy())
    rounds = np.diff(np.flatnonzero(opens), append=count)
    logged: dict[str, dict[int, float | str]] = {}
    for evaluation, own in map(json.loads, log.split(b"\n")[:-1]):
        for name in own if evaluation <= count else ():
            logged.setdefault(name, {})[evaluation] = own[name]
    return RunRecord(
        logged=logged,
        problem=job.problem,
        batch=job.solver.spec.batch,
        rounds=tuple(rounds.tolist()) if job.solver.spec.batch > 1 else None,
        evaluations=Evaluations(xs, values, constraints),
        start_value=None if math.isnan(start) else float(start),
        job=job.spec,
        solver_seed=job.seed,
        cpu_seconds=float(seconds[-1, 0]),
        cpu_times=seconds[:, 0],
        environment=environment_of(job),
    )
