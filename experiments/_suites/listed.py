"""A suite that is a list of `Problem`s, numbered from 1. Its instances are mostly repeats."""

import math
import random
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._trego import Array, Mask, returned_by, stored_kinds
from .journal import Journal
from .problem import Coded, Problem, coded_of
from .suite import Box, Evaluations, Feature, Log, OpenProblem, ProblemId, Suite


class ListedSuite(Suite):
    usual_instances = tuple(range(1, 6))
    may_be_slow = True
    final_share = 1e-7  # the final target, as a share of the initial gap; a run may stop there

    def __init__(self) -> None:
        problems = self.problems()
        self._described = [_described(problem) for problem in problems]
        self._bests = [p.best and _sign(p) * p.best for p in problems]
        self._tolerances = [problem.tolerance for problem in problems]
        self.functions = tuple(range(1, len(problems) + 1))
        self.dimensions = self.usual_dimensions = tuple(
            sorted({len(p["bounds"]) for p in self._described})
        )

    @abstractmethod
    def problems(self) -> Sequence[Problem]:
        """Return the suite's problems. Each worker calls this again."""

    def instance_of(self, problem: ProblemId) -> Problem:
        return self.problems()[problem.function - 1]

    def typical_value(self, function: int) -> float | None:
        """Return the value from which the gap is measured, or None for the value at the start."""
        return None

    def load(self) -> None:
        self.problems()

    def has_final_target(self, function: int) -> bool:
        return self.known_best(function) is not None

    def functions_in(self, dimension: int) -> Sequence[int]:
        return [f for f in self.functions if len(self.describe(f)["bounds"]) == dimension]

    def describe(self, function: int) -> dict[str, Any]:
        return self._described[function - 1]

    def known_best(self, function: int) -> float | None:
        return self._bests[function - 1]

    def tolerances(self) -> dict[str, float]:
        constrained = (f for f in self.functions if self.describe(f)["outcome_constraints"])
        return {str(f): self._tolerances[f - 1] for f in constrained}

    def to_user(self, function: int, xs: Array) -> Array:
        described = self.describe(function)
        return _to_user(np.array(described["log_scale"]), np.array(described["bounds"]), xs)

    def features(self, function: int) -> set[Feature]:
        described = self.describe(function)
        has: dict[Feature, bool] = {
            "noise": described["noisy"],
            "integers": any(described["integrality"]),
            "categories": any("choices" in each for each in described.get("variables", ())),
            "constraints": described["outcome_constraints"] > 0,
        }
        return {feature for feature in has if has[feature]}

    @contextmanager
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal | None = None
    ) -> Iterator[OpenProblem]:
        given = self.instance_of(problem)
        if _described(given) != self.describe(problem.function):
            raise ValueError(f"{self.name} must return the same problems each time it is called")
        coded = coded_of(given)
        bounds = on_solvers_scales(coded, coded.bounds.T).T
        centre = np.where(coded.integrality, np.rint(bounds.mean(axis=1)), bounds.mean(axis=1))
        x0 = centre if coded.x0 is None else on_solvers_scales(coded, coded.x0)
        journal, call = journal or Journal(), partial(self._call, given)
        to_user = partial(_to_user, coded.log_scale, coded.bounds)

        def function(x: Array) -> Any:
            answer = journal.answer(call, to_user(x))
            return answer if given.outcome_constraints else answer[0]

        journal.verify(call, is_noisy=bool(given.noisy))
        random.seed(seed + 1)  # for a function that draws its noise from a global generator
        np.random.seed(seed + 1)
        if (start := self.typical_value(problem.function)) is None:
            value, gs = journal.start(call, to_user(x0))
            start = value if math.isfinite(value) and (gs <= given.tolerance).all() else None
        best = self.known_best(problem.function)
        goal = (
            -math.inf
            if best is None
            else best + self.final_share * (0 if start is None else start - best)
        )
        yield OpenProblem(
            function=function,
            bounds=bounds,
            x0=x0,
            integrality=coded.integrality,
            categorical=coded.space.is_category,
            noisy=bool(given.noisy),
            outcome_constraints=given.outcome_constraints,
            is_solved=lambda value: value <= goal,
            start_value=start,
            tolerance=given.tolerance,
        )

    def _call(self, problem: Problem, x: Array) -> tuple[float, Array]:
        with self.code.running() if self.code else nullcontext():
            answer = problem.function(coded_of(problem).space.point(x), *problem.args)
        name = f"the value of {problem.name!r}"
        value, gs = returned_by(name, answer, problem.outcome_constraints)
        return _sign(problem) * value, gs

    @contextmanager
    def logging(self, folder: Path, solver: str) -> Iterator[Log]:
        """Yield a function that logs a run in COCO's layout, but with values in place of gaps.

        A gap needs the best value, which may be unknown until the report.
        """

        def log(problem: ProblemId, evaluations: Evaluations) -> None:
            dimension, function, instance = problem
            fs, data = evaluations.fs, f"data_f{function}/values_f{function}_DIM{dimension}.dat"
            counts = np.isfinite(fs) & (evaluations.gs <= self._tolerances[function - 1]).all(
                axis=1
            )
            bests = np.minimum.accumulate(np.where(counts, fs, np.inf))
            rows = sorted({0, *np.flatnonzero(bests[1:] < bests[:-1]) + 1, len(fs) - 1})
            (folder / data).parent.mkdir(exist_ok=True)
            with (folder / data).open("a") as out:
                out.write("% evaluations | value | best feasible value\n")
                out.writelines(f"{row + 1} {fs[row]:+.16e} {bests[row]:+.16e}\n" for row in rows)
            with (folder / f"values_f{function}.info").open("a") as out:
                out.write(f"suite = 'listed', funcId = {function}, DIM = {dimension}, ")
                out.write(f"algId = '{solver}'\n%\n{data}, {instance}:{len(fs)}|{bests[-1]:.1e}\n")

        folder.mkdir()
        yield log


def _described(problem: Problem) -> dict[str, Any]:
    coded = coded_of(problem)
    names = {"variables": stored_kinds(coded.space.kinds)} if coded.space.kinds else {}
    return names | {
        "name": problem.name,
        "bounds": coded.bounds.tolist(),
        "x0": None if coded.x0 is None else coded.x0.tolist(),
        "maximize": bool(problem.maximize),
        "integrality": coded.integrality.tolist(),
        "log_scale": coded.log_scale.tolist(),
        "noisy": bool(problem.noisy),
        "outcome_constraints": problem.outcome_constraints,
    }


def _sign(problem: Problem) -> float:
    return -1.0 if problem.maximize else 1.0


def on_solvers_scales(coded: Coded, xs: Array) -> Array:
    return np.where(coded.log_scale, np.log10(np.where(coded.log_scale, xs, 1.0)), xs)


def _to_user(logs: Mask, bounds: Array, xs: Array) -> Array:
    if not logs.any():
        return xs.copy()
    return np.where(logs, np.clip(10 ** np.where(logs, xs, 0.0), *bounds.T), xs)
