"""A finished run, and its file. The keys here are the format, whatever the fields are called."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._suites.suite import ProblemId
from .._trego import Array, DamagedFileError, pack, unpack

FORMAT = 1
_KIND = "trego run"


@dataclass(frozen=True, kw_only=True)
class Run:
    job: dict[str, Any]
    xs: Array
    fs: Array
    solver_seed: int
    cpu_seconds: float
    notes: list[str]
    environment: dict[str, Any]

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
    }
    return pack(_KIND, FORMAT, header, {"xs": run.xs, "fs": run.fs})


def read_run(path: Path) -> Run:
    header, arrays = unpack(path, _KIND, FORMAT)
    try:
        return Run(
            job=header["job"],
            xs=arrays["xs"],
            fs=arrays["fs"],
            solver_seed=header["solver_seed"],
            cpu_seconds=header["cpu_seconds"],
            notes=header["notes"],
            environment=header["environment"],
        )
    except KeyError as error:
        raise DamagedFileError(f"{path} is damaged: it lacks {error}") from None
