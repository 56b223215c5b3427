"""Rerun a random sample of published runs: the logs must be equal, or elsewhere score alike."""

import argparse
import math
import random
import statistics
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from trego._evaluators.child import Child
from trego._records.store import RunStore
from trego.experiments._running.environment import environment
from trego.experiments._running.execute import execute
from trego.experiments._solvers.solver import Solver
from trego.experiments._storage.archive import Archive
from trego.experiments._storage.logs import write_logs
from trego.experiments._studies.job import Job
from trego.experiments._suites.named import suite_of
from trego.experiments._suites.suite import Suite

from .publish import without_coordinates

_SCORE_SLACK = 0.02


@dataclass(frozen=True)
class Published:
    archive: Archive
    solver: Solver
    suite: Suite

    @classmethod
    def read(cls, path: Path) -> "Published":
        archive = Archive.read(path)
        suite = suite_of(archive.protocol.suite, path.parent)
        return cls(archive, Solver(archive.name, archive.entry.definition).on(suite), suite)

    def obstacle(self) -> str | None:
        """Return the reason why the archive's runs cannot be repeated here, or None if they can."""
        if (revision := self.archive.entry.revision) != self.solver.revision:
            return f"the published {self.solver.name} is revision {revision}"
        return self.solver.missing_package()

    def was_made_here(self) -> bool:
        here = environment([*self.solver.traits.packages.values(), *self.suite.packages])
        return all(
            made.platform == here.platform
            and all(here.versions.get(k, v) == v for k, v in made.versions.items() if k != "trego")
            for made in self.archive.entry.environments
        )

    def log_of(self, job: Job) -> str:
        files = self.archive.logs_of({job.problem})
        return next(text for name, text in files.items() if name.endswith(".dat"))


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
    with closing(Child(isolated=True)) as child:
        for turn in range(count):
            published = sets[turn % len(sets)]
            problems = sorted(published.archive.problems)
            job = Job(
                published.solver, published.suite, published.archive.protocol, rng.choice(problems)
            )
            old, new = published.log_of(job), _rerun(job, published.archive, child)
            if published.was_made_here():
                is_same = set(old.splitlines()) <= set(new.splitlines())  # old logs have fewer rows
                equal, different = equal + is_same, different + (not is_same)
                outcome = "identical" if is_same else "DIFFERENT"
            else:
                differences.append(_score(new) - _score(old))
                outcome = f"{_score(new):.2f} of the 51 targets, published {_score(old):.2f}"
            print(f"{published.archive.path.parent.name}: {job}: {outcome}", flush=True)
    print(f"From this platform: {equal} identical, {different} different.")
    return _scores_agree(differences) and not different


def _scores_agree(differences: list[float]) -> bool:
    if not differences:
        return True
    mean = statistics.fmean(differences)
    allowed = _SCORE_SLACK + 3 * statistics.pstdev(differences) / math.sqrt(len(differences))
    print(f"From other platforms: the mean score differs by {mean:+.3f}; {allowed:.3f} is allowed.")
    return abs(mean) <= allowed


def _rerun(job: Job, archive: Archive, child: Child) -> str:
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        folder = RunStore(Path(scratch))
        folder.write(job.solver.folder, child.call(execute, job))
        child.call(write_logs, folder, archive.entry, job.suite)
        return without_coordinates(next(folder.root.rglob("*.dat")).read_bytes()).decode()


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
