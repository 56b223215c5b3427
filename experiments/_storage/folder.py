"""A run folder: one file for each finished run, and the manifest that says what they are."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import product
from os.path import expanduser
from pathlib import Path
from typing import Any

from .._errors import UsageError
from .._studies.job import IMPLIED, Job
from .._suites.journal import append_to_journal
from .._suites.suite import ProblemId
from .._trego import DamagedFileError, locked, require_known_format, write_atomically
from .run import Run, packed, read_run

# Format 2 added suites and revisions, and 3 published runs, failures, sources and tolerances. Each
# new key has a default that gives the meaning of the formats before it.
FORMAT = 3


class RunFolder:
    def __init__(self, root: Path) -> None:
        self.root = Path(expanduser(root)).absolute()
        self.manifest_path = self.root / "manifest.json"

    def runs_of(self, solver_folder: str) -> Path:
        return self.root / "runs" / solver_folder

    def logs_of(self, solver_folder: str) -> Path:
        return self.root / "coco" / solver_folder

    def archive_of(self, solver_folder: str) -> Path:
        """Return the path of the published runs that stand in for the solver's own."""
        return self.root / "published" / f"{solver_folder}.tgz"

    def path_of(self, job: Job) -> Path:
        name = f"d{job.dimension:02}_f{job.function:02}_i{job.instance:06}.npz"
        return self.runs_of(job.solver.folder) / name

    def failure_of(self, job: Job) -> Path:
        return self.root / "failures" / f"{job.solver.folder}_{self.path_of(job).stem}.txt"

    def journal_of(self, job: Job) -> Path:
        return self.root / "journals" / f"{job.solver.folder}_{self.path_of(job).stem}.jsonl"

    def failures_of(self, solver_folder: str) -> Iterator[tuple[ProblemId, Path]]:
        """Yield each problem on which the solver failed, with the file that gives the reason.

        The evaluations made before the failure are in the .npz file of the same name.
        """
        pattern = rf"{re.escape(solver_folder)}_d(\d+)_f(\d+)_i(\d+)"
        for path in self.root.glob("failures/*.txt"):
            if match := re.fullmatch(pattern, path.stem):
                yield ProblemId(*map(int, match.groups())), path

    def read(self, job: Job) -> Run | None:
        """Return the job's run, or None if the solver's current revision has not made it.

        Raise DamagedFileError if the file is damaged.
        """
        path = self.path_of(job)
        try:
            run = read_run(path)
        except FileNotFoundError:
            return None
        if run.revision != job.solver.revision:
            return None
        require_unchanged(path, run.job, job.describe())
        return run

    def write(self, job: Job, run: Run) -> None:
        path = self.path_of(job)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, packed(run))
        forget_failure(self.failure_of(job))
        if run.journal is not None:  # the run's file now holds the journal
            self.journal_of(job).unlink(missing_ok=True)

    def write_failure(self, job: Job, text: str, reached: Run | None, journal: bytes) -> None:
        path = self.failure_of(job)
        with suppress(OSError):  # the failure may be a full disk, and is printed as well
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, "utf-8", "replace")
            if journal:
                append_to_journal(self.journal_of(job), journal)
            if reached:
                write_atomically(path.with_suffix(".npz"), packed(reached))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Lock the manifest and the logs. The system frees the lock if the process dies."""
        with locked(self.root / ".lock"):
            yield

    def manifest(self) -> dict[str, Any]:
        try:
            manifest: dict[str, Any] = json.loads(self.manifest_path.read_bytes())
            version = int(manifest["format"])
            if version <= FORMAT:
                dict(manifest["solvers"]), dict(manifest["protocol"]), manifest["environments"]
        except FileNotFoundError:
            return {}
        except (ValueError, KeyError, TypeError):
            raise UsageError(
                f"{self.manifest_path} is damaged or is not ours; "
                "move it away and run again: the runs are kept"
            ) from None
        require_known_format(self.manifest_path, version, FORMAT)
        return manifest

    def any_run(self, solver_folder: str) -> Run | None:
        for path in self.runs_of(solver_folder).glob("*.npz"):
            with suppress(DamagedFileError):
                return read_run(path)
        return None

    def record_summary(self, solver_name: str, summary: dict[str, Any]) -> None:
        """Write the summary of a solver's runs into the manifest. Call with the lock held."""
        manifest = self.manifest()
        add_new(manifest["environments"], summary["environments"])
        manifest["solvers"][solver_name].update(summary)
        self.write_manifest(manifest)

    def write_manifest(self, manifest: dict[str, Any]) -> None:
        text = json.dumps(manifest | {"format": FORMAT}, indent=1) + "\n"
        write_atomically(self.manifest_path, text.encode(), durable=True)


def forget_failure(reason: Path) -> None:
    with suppress(FileNotFoundError):
        reason.unlink()
        reason.with_suffix(".npz").unlink()


def requested_problems(record: dict[str, Any]) -> set[tuple[int, int, int]]:
    """Return the problems that a solver's record in a manifest lists as requested."""
    return problems_in(record["requested"])


def problems_in(parts: Iterable[dict[str, list[int]]]) -> set[tuple[int, int, int]]:
    return {p for n in parts for p in product(n["dimensions"], n["functions"], n["instances"])}


def revision_of(record: dict[str, Any]) -> int:
    return int(record.get("revision", IMPLIED["revision"]))


def add_new(known: list[Any], items: Iterable[Any]) -> None:
    known.extend(item for item in items if item not in known)


def require_unchanged(place: object, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    # Compare the suite first, as a different suite changes the box too.
    for key in sorted(stored | wanted, key=lambda key: key != "suite"):
        old, new = (each.get(key, IMPLIED.get(key)) for each in (stored, wanted))
        if isinstance(old, dict) and isinstance(new, dict):
            require_unchanged(place, old, new)
        elif old != new:
            raise UsageError(f"{place} was run with {key} = {old}, not {new}; choose another --out")
