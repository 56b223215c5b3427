"""A run folder: one file for each finished run, and the manifest that says what they are."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import product
from os.path import expanduser
from pathlib import Path
from typing import Any

from filelock import FileLock

from .._errors import UsageError
from .._studies.job import Job
from .._studies.study import Study
from .._trego import DamagedFileError, require_known_format, write_atomically
from .run import Run, packed, read_run

FORMAT = 1


class RunFolder:
    def __init__(self, root: Path) -> None:
        self.root = Path(expanduser(root)).absolute()
        self.manifest_path = self.root / "manifest.json"

    def runs_of(self, solver_folder: str) -> Path:
        return self.root / "runs" / solver_folder

    def logs_of(self, solver_folder: str) -> Path:
        return self.root / "coco" / solver_folder

    def path_of(self, job: Job) -> Path:
        name = f"d{job.dimension:02}_f{job.function:02}_i{job.instance:06}.npz"
        return self.runs_of(job.solver.folder) / name

    def failure_of(self, job: Job) -> Path:
        return self.root / "failures" / f"{job.solver.folder}_{self.path_of(job).stem}.txt"

    def read(self, job: Job) -> Run | None:
        """The job's run, or None if it has not been made. Raises DamagedFileError."""
        path = self.path_of(job)
        try:
            run = read_run(path)
        except FileNotFoundError:
            return None
        _require_unchanged(path, run.job, job.describe())
        return run

    def write(self, job: Job, run: Run) -> None:
        path = self.path_of(job)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, packed(run))
        self.failure_of(job).unlink(missing_ok=True)

    def write_failure(self, job: Job, text: str) -> None:
        path = self.failure_of(job)
        with suppress(OSError):  # the failure may be a full disk, and is printed as well
            path.parent.mkdir(exist_ok=True)
            path.write_text(text, "utf-8", "replace")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Exclusive use of the manifest and the logs. The system frees it when a process dies."""
        with FileLock(self.root / ".lock"):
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

    def check_compatible(self, study: Study) -> None:
        manifest = self.manifest()
        if not manifest:
            self._check_any_run(study)
            return
        _require_unchanged(self.root, manifest["protocol"], study.protocol.describe())
        for entry in study.entries:
            for name, record in self._solvers_with_runs(manifest).items():
                if record["folder"].lower() != entry.solver.folder.lower():
                    continue
                stored = {"name": name, **record["definition"]}
                wanted = {"name": entry.solver.name, **entry.solver.describe()}
                _require_unchanged(self.runs_of(record["folder"]), stored, wanted)

    def _solvers_with_runs(self, manifest: dict[str, Any]) -> dict[str, Any]:
        records = manifest["solvers"].items()
        return {name: each for name, each in records if self.runs_of(each["folder"]).exists()}

    def _check_any_run(self, study: Study) -> None:
        """With the manifest lost, the runs themselves say what the folder holds."""
        solvers = {entry.solver.folder: entry.solver.describe() for entry in study.entries}
        for runs in self.root.glob("runs/*"):
            wanted = study.protocol.describe()
            if runs.name in solvers:
                wanted["solver"] = solvers[runs.name]
            for path in runs.glob("*.npz"):
                with suppress(DamagedFileError):
                    stored = read_run(path).job
                    _require_unchanged(path, stored, stored | wanted)
                    break

    def register(self, study: Study) -> list[str]:
        """Record what is asked for, so that a report knows what is missing. Returns warnings."""
        warnings = []
        self.root.mkdir(parents=True, exist_ok=True)
        with self.locked():
            self.check_compatible(study)
            manifest = self.manifest() or {
                "format": FORMAT,
                "study": study.name,
                "protocol": study.protocol.describe(),
                "solvers": {},
                "environments": [],
            }
            for entry in study.entries:
                solver, problems = entry.solver, study.problems_of(entry)
                if not len(problems):
                    continue
                blank = {"folder": solver.folder, "definition": solver.describe(), "requested": []}
                record = manifest["solvers"].setdefault(solver.name, blank)
                if solver.name not in self._solvers_with_runs(manifest):  # nothing to mix with yet
                    record["definition"] = solver.describe()
                    record.pop("source_sha256", None)
                _add_new(record["requested"], [problems.describe()])
                if solver.source:
                    sources = record.setdefault("source_sha256", [])
                    _add_new(sources, [solver.source_sha256])
                    if len(sources) > 1:
                        warnings.append(
                            f"the file of {solver.name} changed since its first run here; "
                            "earlier runs are kept, so use another --out if it is a new method"
                        )
            self._write_manifest(manifest)
        return warnings

    def record_summary(self, solver_name: str, summary: dict[str, Any]) -> None:
        """Call with the lock held."""
        manifest = self.manifest()
        _add_new(manifest["environments"], summary["environments"])
        manifest["solvers"][solver_name].update(summary)
        self._write_manifest(manifest)

    def _write_manifest(self, manifest: dict[str, Any]) -> None:
        text = json.dumps(manifest, indent=1) + "\n"
        write_atomically(self.manifest_path, text.encode(), durable=True)


def requested_problems(record: dict[str, Any]) -> set[tuple[int, int, int]]:
    """Of a solver's record in a manifest."""
    parts = record["requested"]
    return {p for n in parts for p in product(n["dimensions"], n["functions"], n["instances"])}


def _add_new(known: list[Any], items: Iterable[Any]) -> None:
    known.extend(item for item in items if item not in known)


def _require_unchanged(place: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    for key in stored | wanted:
        old, new = stored.get(key), wanted.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            _require_unchanged(place, old, new)
        elif old != new:
            raise UsageError(f"{place} was run with {key} = {old}, not {new}; choose another --out")
