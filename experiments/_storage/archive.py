"""A published archive: one solver's COCO logs in a .tgz, with the manifest of their study."""

import re
import tarfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from trego._base.files import write_atomically
from trego._records.manifest import Manifest, Selection, SolverEntry, problems_in
from trego._records.run import ProblemId, Protocol
from trego._records.store import MANIFEST, RunStore

from .._errors import UsageError
from .._studies.job import Job

_ENTRY = re.compile(r"(.*funcId = (\d+), DIM = (\d+).*\n%.*\n)(\S+)\.dat, (.*)")


@dataclass(frozen=True)
class Archive:
    path: Path
    protocol: Protocol
    name: str
    entry: SolverEntry
    problems: set[ProblemId]
    files: dict[str, str]  # the logs, by their paths within the solver's folder

    @classmethod
    def read(cls, path: Path) -> "Archive":
        try:
            with tarfile.open(path) as tar:
                streams = ((member.name, tar.extractfile(member)) for member in tar)
                files = {n.partition("/")[2]: s.read().decode() for n, s in streams if s}
            manifest = Manifest.parse(files.pop(MANIFEST).encode(), Path(MANIFEST))
            ((name, entry),) = manifest.solvers.items()
            return cls(path, manifest.protocol, name, entry, problems_in(entry.requested), files)
        except (OSError, EOFError, KeyError, ValueError, tarfile.TarError, zlib.error) as error:
            reason = str(error).partition("\n")[0].rstrip(":")
            raise UsageError(f"cannot read the published runs in {path}: {reason}") from None

    def holds(self, job: Job) -> bool:
        """Return whether the archive has the job's run: same solver, problem, box, budget, seed."""
        ours = self.name, self.entry.definition, self.entry.revision, self.protocol
        wanted = job.solver.name, job.solver.spec, job.solver.revision, job.protocol
        return ours == wanted and job.problem in self.problems

    def stand_in(self, store: RunStore, entry: SolverEntry, problems: Iterable[ProblemId]) -> None:
        """Copy the archive into the folder, and note in `entry` which runs it stands in for."""
        store.archive_of(entry.folder).parent.mkdir(exist_ok=True)
        write_atomically(store.archive_of(entry.folder), self.path.read_bytes())
        instances = defaultdict(list)
        for n, f, i in sorted((problems_in(entry.published) & self.problems).union(problems)):
            instances[n, f].append(i)
        entry.published = [Selection((n,), (f,), tuple(own)) for (n, f), own in instances.items()]

    def logs_of(self, problems: Collection[ProblemId]) -> dict[str, str]:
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

    def unpack(self, problems: Collection[ProblemId], folder: Path) -> None:
        for name, text in self.logs_of(problems).items():
            if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts:
                raise UsageError(f"{self.path} holds a path that leads outside it: {name!r}")
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)
