"""Rerun a random sample of published runs: they must be equal, or elsewhere score alike."""

import argparse
import math
import random
import statistics
import sys
import tempfile
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from trego._evaluators.child import Child
from trego._records.run import ProblemId, Progress
from trego.analysis._data.targets import targets
from trego.analysis._importers.loading import Loader
from trego.experiments._running.environment import environment
from trego.experiments._running.execute import execute
from trego.experiments._solvers.solver import Solver
from trego.experiments._studies.job import Job
from trego.experiments._suites.named import suite_of

_SCORE_SLACK = 0.02
_LOGGED_PRECISION = 1e-6


class Published:
    """The runs in one archive."""

    def __init__(self, path: Path) -> None:
        with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
            (self.data,) = Loader(Path(scratch)).load(path)
        assert self.data.manifest and self.data.entry
        self.entry, self.protocol = self.data.entry, self.data.manifest.protocol
        self.suite = suite_of(self.protocol.suite, path.parent)
        self.solver = Solver(self.data.name, self.entry.definition).on(self.suite)

    def obstacle(self) -> str | None:
        """Return the reason why the archive's runs cannot be repeated here, or None if they can."""
        if self.entry.revision != self.solver.revision:
            return f"the published {self.solver.name} is revision {self.entry.revision}"
        return self.solver.missing_package()

    def was_made_here(self) -> bool:
        here = environment([*self.solver.traits.packages.values(), *self.suite.packages])
        return all(
            made.platform == here.platform
            and all(here.versions.get(k, v) == v for k, v in made.versions.items() if k != "trego")
            for made in self.entry.environments
        )

    def rerun(self, job: Job, child: Child) -> Progress:
        run = child.call(execute, job)
        assert run.evaluations
        tolerance = self.data.suite.functions[job.problem.function].tolerance
        return run.progress or run.evaluations.progress(tolerance)

    def score(self, problem: ProblemId, run: Progress) -> float:
        """Return the share of the suite's finest targets that the run met."""
        suite = self.data.suite
        return float(np.mean(run.best <= targets(suite, suite.scoring.areas["area"], *problem[:2])))


def verify(archives: Sequence[Path], count: int, seed: int) -> bool:
    rng = random.Random(seed)
    sets = [Published(archive) for archive in archives]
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
            run = rng.choice(published.data.runs)
            job = Job(published.solver, published.suite, published.protocol, run.problem)
            old, new = run.progress, published.rerun(job, child)
            assert old
            if published.was_made_here():
                is_same = _is_part_of(old, new)
                equal, different = equal + is_same, different + (not is_same)
                outcome = "identical" if is_same else "DIFFERENT"
            else:
                was, now = (published.score(run.problem, each) for each in (old, new))
                differences.append(now - was)
                outcome = f"{now:.2f} of the targets, published {was:.2f}"
            print(f"{published.data.study}: {job}: {outcome}", flush=True)
    print(f"From this platform: {equal} identical, {different} different.")
    return _scores_agree(differences) and not different


def _scores_agree(differences: list[float]) -> bool:
    if not differences:
        return True
    mean = statistics.fmean(differences)
    allowed = _SCORE_SLACK + 3 * statistics.pstdev(differences) / math.sqrt(len(differences))
    print(f"From other platforms: the mean score differs by {mean:+.3f}; {allowed:.3f} is allowed.")
    return abs(mean) <= allowed


def _is_part_of(old: Progress, new: Progress) -> bool:
    """Compare two runs wherever the first was logged, since logs may lack small improvements."""
    evaluations = np.append(old.evaluations, old.length)
    found = new.at(evaluations), old.at(evaluations)
    return old.length == new.length and np.allclose(*found, rtol=_LOGGED_PRECISION, atol=0)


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
