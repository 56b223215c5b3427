"""A published archive: one solver's COCO logs in a .tgz, with the manifest of their study."""

import json
import re
import tarfile
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from .._errors import UsageError
from .._studies.job import Job
from .._suites.suite import ProblemId
from .folder import requested_problems, revision_of

_ENTRY = re.compile(r"(.*funcId = (\d+), DIM = (\d+).*\n%.*\n)(\S+)\.dat, (.*)")


@dataclass(frozen=True)
class Archive:
    path: Path
    protocol: dict[str, Any]
    name: str
    record: dict[str, Any]
    problems: frozenset[tuple[int, int, int]]
    files: dict[str, str]  # the logs, by their paths within the solver's folder

    @classmethod
    def read(cls, path: Path) -> "Archive":
        try:
            with tarfile.open(path) as tar:
                streams = ((member.name, tar.extractfile(member)) for member in tar)
                files = {n.partition("/")[2]: s.read().decode() for n, s in streams if s}
            manifest = json.loads(files.pop("manifest.json"))
            ((name, record),) = manifest["solvers"].items()
            problems = frozenset(requested_problems(record))
            return cls(path, manifest["protocol"], name, record, problems, files)
        except (OSError, EOFError, KeyError, ValueError, tarfile.TarError, zlib.error) as error:
            reason = str(error).partition("\n")[0].rstrip(":")
            raise UsageError(f"cannot read the published runs in {path}: {reason}") from None

    def holds(self, job: Job) -> bool:
        """Return whether the archive has the job's run: same solver, problem, box, budget, seed."""
        return (
            job.solver.name == self.name
            and job.problem in self.problems
            and job.solver.describe() == self.record["definition"]
            and job.solver.revision == revision_of(self.record)
            and job.protocol.describe() == self.protocol
        )

    def logs_of(self, problems: Collection[tuple[int, int, int]]) -> dict[str, str]:
        """Return the log files as they would be if only these problems had been run."""
        kept: dict[str, str] = {}
        for info in (name for name in self.files if name.endswith(".info")):
            entries = []
            for head, function, dimension, stem, listed in _ENTRY.findall(self.files[info]):
                runs = listed.split(", ")
                ids = (ProblemId(int(dimension), int(function), int(r.split(":")[0])) for r in runs)
                if places := [place for place, problem in enumerate(ids) if problem in problems]:
                    entries.append(f"{head}{stem}.dat, {', '.join(runs[i] for i in places)}")
                    for name in (f"{stem}.dat", f"{stem}.tdat"):
                        blocks = self.files[name].split("%")[1:]
                        kept[name] = "".join(f"%{blocks[place]}" for place in places)
            if entries:
                kept[info] = "\n".join(entries)
        return kept

    def unpack(self, problems: Collection[tuple[int, int, int]], folder: Path) -> None:
        for name, text in self.logs_of(problems).items():
            if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
                raise UsageError(f"{self.path} holds a path that leads outside it: {name!r}")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
