"""A finished run, and its file. The keys here are the format, whatever the fields are called."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._studies.job import IMPLIED
from .._suites.suite import Evaluations, ProblemId
from .._trego import Array, DamagedFileError, pack, unpack

# Format 2 added gs, returned and start_value, and the job's suite and revision. Format 3 added
# sources, journal and rounds.
FORMAT = 3
_KIND = "trego run"


@dataclass(frozen=True, kw_only=True)
class Run:
    job: dict[str, Any]
    xs: Array
    fs: Array
    gs: Array  # a column for each constraint
    rounds: list[int] | None = None  # the size of each round, if the solver was given batches
    returned: Array | None = None  # the point that the solver recommends
    start_value: float | None = None
    solver_seed: int
    cpu_seconds: float
    cpu_times: Array | None = None  # the CPU time used so far, at each evaluation; never stored
    notes: list[str]
    environment: dict[str, Any]
    sources: dict[str, dict[str, str]] = field(default_factory=dict)  # files' digests, by role
    journal: bytes | None = None  # of its slow evaluations; None if it was run without one

    @property
    def revision(self) -> int:
        return int(self.job.get("revision", IMPLIED["revision"]))

    @property
    def evaluations(self) -> Evaluations:
        return Evaluations(self.xs, self.fs, self.gs)

    @property
    def problem(self) -> ProblemId:
        return ProblemId(self.job["dimension"], self.job["function"], self.job["instance"])


def packed(run: Run) -> bytes:
    header = {
        "job": run.job,
        "solver_seed": run.solver_seed,
        "cpu_seconds": run.cpu_seconds,
        "notes": run.notes,
        "environment": run.environment,
        "returned": None if run.returned is None else run.returned.tolist(),
        "start_value": run.start_value,
        "rounds": run.rounds,
        "sources": run.sources,
        "journal": None if run.journal is None else run.journal.decode(errors="replace"),
    }
    constraints = {"gs": run.gs} if run.gs.size else {}
    return pack(_KIND, FORMAT, header, {"xs": run.xs, "fs": run.fs, **constraints})


def read_run(path: Path) -> Run:
    header, arrays = unpack(path, _KIND, FORMAT)
    try:
        return Run(
            job=header["job"],
            xs=arrays["xs"],
            fs=arrays["fs"],
            gs=arrays.get("gs", np.empty((len(arrays["fs"]), 0))),
            rounds=header.get("rounds"),
            returned=np.array(header["returned"]) if header.get("returned") else None,
            start_value=header.get("start_value"),
            solver_seed=header["solver_seed"],
            cpu_seconds=header["cpu_seconds"],
            notes=header["notes"],
            environment=header["environment"],
            sources=header.get("sources", {}),
            journal=None if header.get("journal") is None else header["journal"].encode(),
        )
    except KeyError as error:
        raise DamagedFileError(f"{path} is damaged: it lacks {error}") from None
