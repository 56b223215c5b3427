"""COCO's suites: opening a problem, and logging a run by replaying it through COCO's observer.

Log only in a child: logging changes the working folder, and cocoex exits when it cannot write.
"""

import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from trego._base.types import Array
from trego._records.coco_suites import COCO_SUITES
from trego._records.problem import Outcome, Outputs, ProblemSpec
from trego._records.run import ProblemId, Progress, RunRecord, Status

from .journal import Journal
from .suite import Box, Feature, Log, OpenProblem, Suite

# The observer logs a run when it passes one of so many levels in a decade. With its default of 100,
# it would leave out the small improvements, and by default it stops at 1e-8.
OBSERVER_OPTIONS = "number_target_triggers: 10000000 log_target_precision: 1e-30"
_FEATURES = {
    "bbob-noisy": {Feature.NOISE},
    "bbob-mixint": {Feature.INTEGERS},
    "bbob-constrained": {Feature.CONSTRAINTS},
}
_STAND_IN = "SOLVER"  # cocoex cannot take long, spaced or accented options, such as a user's text
_FAR = 1e3
_NOISE_OFFSETS = 4096
_NO_CONSTRAINTS = np.empty(0)


class CocoSuite(Suite):
    observer, observer_options = "bbob", ""

    def __init__(self, name: str) -> None:
        self.spec, self._features = COCO_SUITES[name], _FEATURES.get(name, set())

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return type(self), (self.spec.name,)  # it goes with every job, and its spec is large

    def features(self, function: int) -> set[Feature]:
        return self._features

    def has_final_target(self, function: int) -> bool:
        return Feature.NOISE not in self._features

    @contextmanager
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal
    ) -> Iterator[OpenProblem]:
        n, is_noisy = problem.dimension, Feature.NOISE in self._features
        with self._coco_problem(problem) as coco:
            bounds = (
                (box,) * n if box else tuple(zip(coco.lower_bounds, coco.upper_bounds, strict=True))
            )
            spec = ProblemSpec(
                bounds=bounds,
                x0=None if box else tuple(coco.initial_solution),
                integrality=tuple(i < coco.number_of_integer_variables for i in range(n)),
                log_scale=(False,) * n,
                outputs=Outputs((False,) * coco.number_of_objectives, coco.number_of_constraints),
                noisy=is_noisy,
            )
            if is_noisy:  # cocoex starts the same stream of noise for each, so each skips a part
                for _ in range(seed % _NOISE_OFFSETS):
                    coco(np.full(n, 5.0))
            yield OpenProblem(
                spec,
                partial(_evaluate, coco),
                lambda outcome: bool(coco.final_target_hit and (outcome.constraints <= 0).all()),
                has_own_start=spec.x0 is not None,
            )

    def scored(self, run: RunRecord) -> RunRecord:
        if run.progress or not run.evaluations:
            return run
        xs, values = run.evaluations.xs, run.evaluations.values[:, 0]
        if self.spec.name == "bbob":  # cocoex tells the optimum of this suite alone
            import cocoex

            dimension, function, instance = run.problem
            optimum = cocoex.BareProblem("bbob", function, dimension, instance).best_value()
            return replace(run, progress=Progress.of(np.maximum(values - optimum, 0.0)))
        run = replace(run, progress=Progress.of(self._logged_gaps(run.problem, xs)))
        if Feature.NOISE in self._features and run.status is Status.FINISHED:
            x = run.returned or xs[np.nan_to_num(values, nan=np.inf).argmin()]
            run = replace(run, returned_gap=float(self._logged_gaps(run.problem, np.array([x]))[0]))
        return run

    @contextmanager
    def logging(self, folder: Path, solver: str) -> Iterator[Log]:
        import cocoex

        cocoex.log_level("error")
        lengths: Counter[str] = Counter()

        def log(problem: ProblemId, xs: Array) -> None:
            xs = self._without_nan(problem, xs)
            with self._coco_problem(problem, observer) as coco:
                evaluate = partial(_evaluate, coco) if coco.number_of_constraints else coco
                for x in xs:
                    evaluate(x)
            lengths[str(len(xs))] += 1

        with chdir(folder.parent):
            names = f"outer_folder: . result_folder: {folder.name} algorithm_name: {_STAND_IN}"
            observer = cocoex.Observer(
                self.observer, f"{names} {OBSERVER_OPTIONS} {self.observer_options}".strip()
            )
            yield log
        _check_complete(folder, lengths)
        for info in folder.glob("*.info"):
            info.write_text(info.read_text().replace(f"'{_STAND_IN}'", f"'{solver}'"))

    def _logged_gaps(self, problem: ProblemId, xs: Array) -> Array:
        """Return the noise-free gap of each improvement, which only COCO's logger sees, or inf."""
        with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
            with self.logging(Path(scratch, "logs"), "gaps") as log:
                log(problem, xs)
            data = next(Path(scratch).glob("logs/*/*.dat"))
            evaluations, logged = np.loadtxt(data, comments="%", usecols=(0, 2), ndmin=2).T
        gaps = np.full(len(xs), np.inf)
        gaps[evaluations.astype(int) - 1] = logged
        return gaps

    @contextmanager
    def _coco_problem(self, problem: ProblemId, observer: Any = None) -> Iterator[Any]:
        import cocoex

        index = list(self.spec.functions).index(problem.function) + 1
        suite = cocoex.Suite(  # it must outlive the problem
            self.spec.name,
            f"instances: {problem.instance}",
            f"dimensions: {problem.dimension} function_indices: {index}",
        )
        coco = suite.get_problem(0, observer)
        try:
            yield coco
        finally:
            coco.free()

    def _without_nan(self, problem: ProblemId, xs: Array) -> Array:
        """Replace each point that has a NaN with a distant point that meets no target.

        cocoex would not count a point with NaN as an evaluation.
        """
        if not np.isnan(xs).any():
            return xs
        with self._coco_problem(problem) as coco:  # a linear slope is solved on one side
            sides = np.full((2, problem.dimension), [[-_FAR], [_FAR]])
            far = max(sides, key=lambda x: np.sum(coco(x)))
        return np.where(np.isnan(xs).any(axis=1, keepdims=True), far, xs)


def _evaluate(coco: Any, x: Array) -> Outcome:
    # The constraints come first, so that the log counts both calls on one line.
    constraints = np.array(coco.constraint(x)) if coco.number_of_constraints else _NO_CONSTRAINTS
    return Outcome(np.array(coco(x), ndmin=1), constraints)


def _check_complete(logs: Path, lengths: Counter[str]) -> None:
    """Raise OSError unless each kind of log file holds every run to its end.

    The check is needed because cocoex ignores failed writes.
    """
    whole = sum(info.read_text().count("|") for info in logs.glob("*.info")) == lengths.total()
    for pattern in ("*/*.dat", "*/*.tdat"):
        found: Counter[str] = Counter()
        for path in logs.glob(pattern):
            text = path.read_text()
            whole &= text.endswith("\n")
            for block in text.split("%")[1:]:
                found.update(block.rstrip().partition("\n")[2].rpartition("\n")[2].split()[:1])
        whole &= found == lengths
    if not whole:
        raise OSError("the COCO logs came out incomplete; is the disk full?")
