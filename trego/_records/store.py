"""A run folder: a manifest, and a file for each run, which is either whole or absent."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import msgspec
import numpy as np
from msgspec.structs import replace

from .._base.files import DamagedFileError, unpack
from . import migrations
from .manifest import FORMAT, Manifest, SolverEntry
from .run import Evaluations, ProblemId, Progress, RunRecord, Status
from .suite import SuiteSpec

MANIFEST = "manifest.json"
_KIND = "trego run"
_STEM = r"d(\d+)_f(\d+)_i(\d+)"


class RunStore:
    """Reads and writes a run folder of any format. `solver` is always a `SolverEntry.folder`."""

    def __init__(self, root: Path) -> None:
        self.root = Path(os.path.expanduser(root)).absolute()
        self.manifest_path = self.root / MANIFEST

    def manifest(self) -> Manifest | None:
        """Return the manifest, or None if there is none. Raises as `Manifest.parse` does."""
        try:
            return Manifest.parse(self.manifest_path.read_bytes(), self.manifest_path)
        except FileNotFoundError:
            return None

    def runs_of(self, solver: str) -> Path:
        return self.root / "runs" / solver

    def logs_of(self, solver: str) -> Path:
        """Return the folder of the solver's COCO logs, with those of its published runs."""
        return self.root / "coco" / solver

    def records(
        self, entry: SolverEntry, suite: SuiteSpec, left_out: Callable[[str], None]
    ) -> Iterator[RunRecord]:
        """Yield the solver's finished runs and then its failed ones, each in their problems' order.

        `left_out` is told of each file that is damaged, or is of another revision.
        """
        failures = self._failures(entry.folder)
        for path in sorted(self.runs_of(entry.folder).glob("d*.npz")):
            try:
                run = _read(path)
            except DamagedFileError as error:
                left_out(str(error))
                continue
            assert run.job
            if run.job.revision != entry.revision:
                left_out(f"{path} is of revision {run.job.revision}, not {entry.revision}")
                continue
            failures.pop(run.problem, None)
            yield _with_progress(run, suite)
        for problem, path in sorted(failures.items()):
            if problem.function in suite.functions_in(problem.dimension):
                run = RunRecord(problem=problem, progress=Progress.of(np.full(1, np.nan)))
                with suppress(OSError, DamagedFileError):
                    reached = _read(path.with_suffix(".npz"))
                    if (
                        reached.job
                        and reached.job.problem == suite.functions[problem.function].problem
                    ):
                        run = _with_progress(reached, suite)
                yield replace(run, status=Status.FAILED, batch=entry.definition.batch)

    def _failures(self, solver: str) -> dict[ProblemId, Path]:
        pattern = re.compile(rf"{re.escape(solver)}_{_STEM}")
        matches = (
            (pattern.fullmatch(path.stem), path) for path in self.root.glob("failures/*.txt")
        )
        return {ProblemId(*map(int, match.groups())): path for match, path in matches if match}


def _with_progress(run: RunRecord, suite: SuiteSpec) -> RunRecord:
    """Add the progress on a listed problem, which is not stored, as the tolerance may change."""
    function = suite.functions.get(run.problem.function)
    if function and function.problem and run.evaluations:
        return replace(run, progress=run.evaluations.progress(function.tolerance))
    return run


def _read(path: Path) -> RunRecord:
    header, arrays = unpack(path, _KIND, FORMAT)
    try:
        job, xs, fs = header["job"], arrays["xs"], arrays["fs"]
        if header["format"] < 4 and "problem" in job:
            job["problem"] = migrations.problem_of(job["problem"])
        header["problem"] = [job[key] for key in ProblemId._fields]
        header["batch"] = job["solver"].get("batch", 1)
        constraints, gaps = arrays.get("gs", np.empty((len(xs), 0))), arrays.get("gaps")
        return replace(
            msgspec.convert(header, RunRecord),
            evaluations=Evaluations(xs, fs.reshape(len(xs), -1), constraints),
            progress=None if gaps is None else Progress(gaps[:, 0], gaps[:, 1], len(xs)),
        )
    except (LookupError, TypeError, ValueError) as error:
        raise DamagedFileError(f"{path} is damaged: {error!r}") from None
