"""Rerun a random sample of published runs: the logs must be equal, or elsewhere score alike."""

import argparse
import json
import math
import random
import re
import statistics
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._running.environment import environment
from .._running.execute import execute
from .._running.sandbox import Sandbox
from .._solvers.registry import Solver
from .._storage.coco_logs import write_logs
from .._storage.folder import RunFolder, requested_problems, revision_of
from .._studies.job import Job, Protocol
from .._studies.study import Study
from .._suites import DEFAULT_SUITE, suite_named
from .publish import without_coordinates

_SCORE_SLACK = 0.02


@dataclass(frozen=True)
class Published:
    archive: Path
    solver: Solver
    protocol: Protocol
    problems: list[tuple[int, int, int]]
    environments: list[dict[str, Any]]
    revision: int

    @classmethod
    def read(cls, archive: Path) -> "Published":
        manifest = json.loads(archive.with_suffix(".json").read_bytes())
        ((name, record),) = manifest["solvers"].items()
        stored = manifest["protocol"]
        suite = suite_named(stored.get("suite", DEFAULT_SUITE.name), archive.parent)
        protocol = (
            Study.of(suite).updated({k: v for k, v in stored.items() if v is not None}).protocol
        )
        problems = sorted(requested_problems(record))
        solver = Solver(name, **record["definition"])
        return cls(archive, solver, protocol, problems, record["environments"], revision_of(record))

    def obstacle(self) -> str | None:
        """Why its runs cannot be made again here."""
        if self.revision != self.solver.revision:
            return f"the published {self.solver.name} is revision {self.revision}"
        return self.solver.missing_package()

    def was_made_here(self) -> bool:
        here = environment()
        return all(
            made["platform"] == here["platform"]
            and all(
                here["versions"].get(k, v) == v for k, v in made["versions"].items() if k != "trego"
            )
            for made in self.environments
        )

    def log_of(self, job: Job) -> str:
        with tarfile.open(self.archive) as tar:
            suffixes = tuple(_file_names(job))
            streams = {m.name: tar.extractfile(m) for m in tar if m.name.endswith(suffixes)}
            return _run_log(
                job, {name: stream.read() for name, stream in streams.items() if stream}
            )


def verify(archives: Sequence[Path], count: int, seed: int) -> bool:
    rng = random.Random(seed)
    sets = [Published.read(archive) for archive in archives]
    for message in {message for each in sets if (message := each.obstacle())}:
        print(f"not checked, as {message}")
    sets = [each for each in sets if not each.obstacle()]
    if not sets:
        return False
    rng.shuffle(sets)
    equal, different, differences = 0, 0, []
    with closing(Sandbox()) as sandbox:
        for turn in range(count):
            published = sets[turn % len(sets)]
            job = Job(published.solver, published.protocol, *rng.choice(published.problems))
            old, new = published.log_of(job), _rerun(job, sandbox)
            if published.was_made_here():
                equal, different = equal + (old == new), different + (old != new)
                outcome = "identical" if old == new else "DIFFERENT"
            else:
                differences.append(_score(new) - _score(old))
                outcome = f"{_score(new):.2f} of the 51 targets, published {_score(old):.2f}"
            print(f"{published.archive.parent.name}: {job}: {outcome}", flush=True)
    print(f"From this platform: {equal} identical, {different} different.")
    return _scores_agree(differences) and not different


def _scores_agree(differences: list[float]) -> bool:
    if not differences:
        return True
    mean = statistics.fmean(differences)
    allowed = _SCORE_SLACK + 3 * statistics.pstdev(differences) / math.sqrt(len(differences))
    print(f"From other platforms: the mean score differs by {mean:+.3f}; {allowed:.3f} is allowed.")
    return abs(mean) <= allowed


def _rerun(job: Job, sandbox: Sandbox) -> str:
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        folder = RunFolder(Path(scratch))
        folder.write(job, sandbox.call(execute, job))
        sandbox.call(write_logs, folder, job.solver.folder, job.solver.revision, job.protocol.suite)
        files = (path for name in _file_names(job) for path in folder.root.rglob(name))
        return _run_log(job, {path.name: path.read_bytes() for path in files})


def _file_names(job: Job) -> tuple[str, str]:
    return f"bbobexp_f{job.function}.info", f"bbobexp_f{job.function}_DIM{job.dimension}.dat"


def _run_log(job: Job, files: dict[str, bytes]) -> str:
    """The job's part of its .dat file, which the .info file locates."""
    by_name = {Path(name).name: content for name, content in files.items()}
    info, data = _file_names(job)
    line = next(line for line in by_name[info].decode().splitlines() if data in line)
    instances = [int(number) for number in re.findall(r" (\d+):", line)]
    return without_coordinates(by_name[data]).decode().split("%")[1 + instances.index(job.instance)]


def _score(log: str) -> float:
    precision = float(log.splitlines()[-1].split()[2])
    return sum(precision <= 10 ** (2 - k / 5) for k in range(51)) / 51


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archives", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=40)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    arguments = parser.parse_args()
    if arguments.runs < 1:
        parser.error("--runs must be at least 1")
    print(f"Sample: --seed {arguments.seed}")
    sys.exit(not verify(arguments.archives, arguments.runs, arguments.seed))


if __name__ == "__main__":
    main()
