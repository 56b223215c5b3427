"""A run folder: a manifest, and a file for each run, which is either whole or absent."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import asdict, replace

from .._base.files import DamagedFileError, pack, unpack, write_atomically
from .._base.locks import locked
from . import migrations
from .manifest import FORMAT, Manifest, SolverEntry
from .run import Evaluations, ProblemId, Progress, RunRecord, Status
from .suite import SuiteSpec

Warn = Callable[[str], None]

MANIFEST = "manifest.json"
EARLIER = "earlier"  # its numbered subfolders are run folders, with runs of earlier code
_KIND, _PACK = "trego run", "packed.zip"
_NOT_IN_HEADER = {
    "problem",
    "batch",
    "status",
    "progress",
    "evaluations",
    "cpu_times",
    "fresh_values",
    "seed",
    "fronts",
    "failure",
    "best_point",
    "failed_calls",
}


class RunStore:
    """Reads and writes a run folder of any format. `solver` is always a `SolverEntry.folder`."""

    def __init__(self, root: Path) -> None:
        self.root = Path(os.path.expanduser(root)).absolute()
        self.manifest_path = self.root / MANIFEST

    def locked(self) -> AbstractContextManager[None]:
        """Lock all but the runs' own files. The system frees the lock if the process dies."""
        return locked(self.root / ".trego.lock")

    def manifest(self) -> Manifest | None:
        """Return the manifest, or None if there is none. Raises as `Manifest.parse` does."""
        try:
            return Manifest.parse(self.manifest_path.read_bytes(), self.manifest_path)
        except FileNotFoundError:
            return None

    def write_manifest(self, manifest: Manifest) -> None:
        write_atomically(self.manifest_path, manifest.encoded(), durable=True)

    @contextmanager
    def editing(self) -> Iterator[Manifest]:
        """Lock the folder and give its manifest, which must exist. It is then written back."""
        with self.locked():
            manifest = Manifest.parse(self.manifest_path.read_bytes(), self.manifest_path)
            yield manifest
            self.write_manifest(manifest)

    def for_further(self, seed: int) -> "RunStore":
        """Return the run folder within this one for a seed other than its own."""
        return RunStore(self.root / f"seed-{seed}")

    def further_seeds(self) -> list["RunStore"]:
        found = (path.parent for path in self.root.glob(f"seed-[0-9]*/{MANIFEST}"))
        return [RunStore(root) for root in sorted(found, key=lambda p: (len(p.name), p))]

    def runs_of(self, solver: str) -> Path:
        return self.root / "runs" / solver

    def logs_of(self, solver: str) -> Path:
        """Return the folder of the solver's COCO logs, with those of its published runs."""
        return self.root / "coco" / solver

    def archive_of(self, solver: str) -> Path:
        return self.root / "published" / f"{solver}.tgz"

    def journal_of(self, solver: str, problem: ProblemId) -> Path:
        return self.root / "journals" / f"{solver}_{_stem(problem)}.jsonl"

    def finished(self, solver: str, warn: Warn = lambda message: None) -> list[ProblemId]:
        """Return the problems for which the solver has a run's file, in order."""
        names = {path.name for path in self.runs_of(solver).glob("*.npz")}
        try:
            with suppress(FileNotFoundError):
                names.update(_packed_in(self.runs_of(solver)).namelist())
        except zipfile.BadZipFile:
            warn(f"{self.runs_of(solver) / _PACK} is damaged")
        return sorted(filter(None, (_problem_in(name, "") for name in names)))

    def read(self, solver: str, problem: ProblemId) -> RunRecord | None:
        """Return a finished run as it was stored, or None. Raise DamagedFileError for damage."""
        folder, name = self.runs_of(solver), f"{_stem(problem)}.npz"
        with suppress(FileNotFoundError):
            return read_run(folder / name)
        try:
            return read_run(zipfile.Path(_packed_in(folder), name))
        except FileNotFoundError:
            return None
        except zipfile.BadZipFile:
            raise DamagedFileError(f"{folder / _PACK} is damaged") from None

    def stored(self, solver: str) -> Iterator[RunRecord]:
        """Yield the solver's finished runs as they were stored, but for the damaged ones."""
        for problem in self.finished(solver):
            with suppress(DamagedFileError):
                if run := self.read(solver, problem):
                    yield run

    def records(self, entry: SolverEntry, suite: SuiteSpec, left_out: Warn) -> Iterator[RunRecord]:
        """Yield the solver's finished runs and then its failed ones, each in their problems' order.

        `left_out` is told of each file that is damaged, or is of other code.
        """
        failures = self._failures(entry.folder)
        for problem in self.finished(entry.folder, left_out):
            try:
                run = self.read(entry.folder, problem)
            except DamagedFileError as error:
                left_out(str(error))
                continue
            if run and _is_of(run, entry, suite):
                failures.pop(problem, None)
                yield _with_progress(run, suite)
            else:
                path = self.runs_of(entry.folder) / _stem(problem)
                left_out(f"{path}.npz was made by another version of the code")
        for problem, path in sorted(failures.items()):
            if problem.function in suite.functions_in(problem.dimension):
                run = RunRecord(problem=problem, progress=Progress.of(np.full(1, np.nan)))
                with suppress(OSError, DamagedFileError):
                    if _is_of(reached := read_run(path.with_suffix(".npz")), entry, suite):
                        run = _with_progress(reached, suite)
                with suppress(OSError):
                    run = replace(run, failure=path.read_text("utf-8", "replace"))
                yield replace(run, status=Status.FAILED, batch=entry.definition.batch)

    def write(self, solver: str, run: RunRecord) -> None:
        self.runs_of(solver).mkdir(parents=True, exist_ok=True)
        write_atomically(self.runs_of(solver) / f"{_stem(run.problem)}.npz", encoded(run))
        _forget(self._failure_of(solver, run.problem))
        if run.journal is not None:  # the run's file now holds it
            self.journal_of(solver, run.problem).unlink(missing_ok=True)

    def write_failure(
        self, solver: str, problem: ProblemId, reason: str, reached: RunRecord | None
    ) -> None:
        path = self._failure_of(solver, problem)
        path.parent.mkdir(exist_ok=True)
        path.write_text(reason, "utf-8", "replace")
        if reached:
            write_atomically(path.with_suffix(".npz"), encoded(reached))

    def forget_failures(self, solver: str, functions: Collection[int] | None = None) -> None:
        for problem, path in self._failures(solver).items():
            if functions is None or problem.function in functions:
                _forget(path)

    def forget_journals(self, solver: str, functions: Collection[int]) -> None:
        for path in self.root.glob("journals/*.jsonl"):
            if (problem := _problem_in(path.name, f"{solver}_")) and problem.function in functions:
                path.unlink()

    def remove(self, solver: str, problems: Collection[ProblemId]) -> None:
        """Delete some of the solver's runs. Call with the lock held."""
        for problem in problems:
            (self.runs_of(solver) / f"{_stem(problem)}.npz").unlink(missing_ok=True)
        if problems and (self.runs_of(solver) / _PACK).exists():
            self.pack(solver, without=set(problems))

    def pack(self, solver: str, without: Collection[ProblemId] = ()) -> None:
        """Move the files of the solver's runs into one zip file. Call with the lock held."""
        folder, content = self.runs_of(solver), io.BytesIO()
        files = {path.name: path.read_bytes() for path in folder.glob("*.npz")}
        if not (files or without):
            return
        with zipfile.ZipFile(content, "w") as archive:
            for name in (f"{_stem(p)}.npz" for p in self.finished(solver) if p not in without):
                with suppress(OSError, KeyError, zipfile.BadZipFile):  # it is then made again
                    archive.writestr(name, files.get(name) or _packed_in(folder).read(name))
            packed = files.keys() & archive.namelist()
        write_atomically(folder / _PACK, content.getvalue(), durable=True)
        for name in packed:
            (folder / name).unlink()

    def _failure_of(self, solver: str, problem: ProblemId) -> Path:
        return self.root / "failures" / f"{solver}_{_stem(problem)}.txt"

    def _failures(self, solver: str) -> dict[ProblemId, Path]:
        paths = self.root.glob("failures/*.txt")
        return {
            problem: path for path in paths if (problem := _problem_in(path.name, f"{solver}_"))
        }


def encoded(run: RunRecord) -> bytes:
    """Return the content of the file of a whole run of ours."""
    assert run.evaluations
    xs, values, constraints = run.evaluations
    arrays = {"xs": xs, "fs": values[:, 0] if values.shape[1] == 1 else values}
    if constraints.size:
        arrays["gs"] = constraints
    if run.progress:
        arrays["gaps"] = np.column_stack([run.progress.evaluations, run.progress.bests])
    if run.fresh_values is not None:
        arrays["fresh"] = run.fresh_values
    header = {key: value for key, value in asdict(run).items() if key not in _NOT_IN_HEADER}
    return pack(_KIND, FORMAT, msgspec.to_builtins(header), arrays)


def read_run(path: Any) -> RunRecord:
    """Read a run's file of any format, given its path on the disk or in a zip file."""
    header, arrays = unpack(path, _KIND, FORMAT)
    try:
        job, xs, fs = header["job"], arrays["xs"], arrays["fs"]
        if header["format"] < 4 and "problem" in job:
            job["problem"] = migrations.problem_of(job["problem"], job["suite"])
        header["problem"] = [job[key] for key in ProblemId._fields]
        header["batch"] = job["solver"].get("batch", 1)
        constraints, gaps = arrays.get("gs", np.empty((len(xs), 0))), arrays.get("gaps")
        return replace(
            msgspec.convert(header, RunRecord, str_keys=True),
            evaluations=Evaluations(xs, fs.reshape(len(xs), -1), constraints),
            fresh_values=arrays.get("fresh"),
            failed_calls=int((~np.isfinite(fs.reshape(len(xs), -1))).any(axis=1).sum()),
            progress=None if gaps is None else Progress(gaps[:, 0], gaps[:, 1], len(xs)),
        )
    except (LookupError, TypeError, ValueError) as error:
        raise DamagedFileError(f"{path} is damaged: {error!r}") from None


def _stem(problem: ProblemId) -> str:
    return f"d{problem.dimension:02}_f{problem.function:02}_i{problem.instance:06}"


def _problem_in(name: str, prefix: str) -> ProblemId | None:
    match = re.fullmatch(rf"{re.escape(prefix)}d(\d+)_f(\d+)_i(\d+)\.\w+", name)
    return ProblemId(*map(int, match.groups())) if match else None


def _forget(failure: Path) -> None:
    with suppress(FileNotFoundError):
        failure.unlink()
        failure.with_suffix(".npz").unlink()


def _is_of(run: RunRecord, entry: SolverEntry, suite: SuiteSpec) -> bool:
    """Check that the run is of the manifest's code. Another command may have used other code."""
    job, function = run.job, suite.functions.get(run.problem.function)
    if not (job and function and entry.has_made(job)):
        return False
    return function.is_problem(job.problem, job.problem_fingerprint)


def _with_progress(run: RunRecord, suite: SuiteSpec) -> RunRecord:
    """Add the fronts, and a listed problem's progress. Both depend on a changeable tolerance."""
    function = suite.functions.get(run.problem.function)
    if not (function and run.evaluations):
        return run
    if run.evaluations.values.shape[1] > 1:
        unscored = Progress.of(np.full(len(run.evaluations.xs), np.nan))
        fronts = run.evaluations.fronts(function.tolerance)
        return replace(run, fronts=fronts, progress=run.progress or unscored)
    if function.problem:
        return replace(run, progress=run.evaluations.progress(function.tolerance))
    return run


def _packed_in(folder: Path) -> zipfile.ZipFile:
    status = (folder / _PACK).stat()
    return _opened(folder / _PACK, (os.getpid(), status.st_ino, status.st_mtime_ns))


@lru_cache(maxsize=64)
def _opened(path: Path, version: object) -> zipfile.ZipFile:
    """Keep a zip file open, as reading its index costs more than reading a run."""
    return zipfile.ZipFile(path)
