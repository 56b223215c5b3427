"""A suite that is a list of `Problem`s, numbered from 1. Its instances are mostly repeats."""

import random
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext

import numpy as np
from msgspec.structs import replace

from trego._base.types import Array
from trego._records.problem import (
    Failure,
    Outcome,
    Outputs,
    ProblemSpec,
    require_hope,
    require_same_length,
)
from trego._records.run import ProblemId
from trego._records.suite import DATA_PROFILES, Function, listed_suite

from .._errors import UsageError, missing_packages
from .._users_code.generators import rewinding
from .journal import Journal
from .problem import Problem
from .suite import Box, Feature, OpenProblem, Suite


class ListedSuite(Suite):
    scoring = DATA_PROFILES
    usual_instances = range(1, 6)
    instances_are_seeds = True
    may_be_slow = True
    source = ""  # what a paper should cite
    final_share = 1e-7  # the final target, as a share of the initial gap; a run may stop there

    def __init__(self, name: str) -> None:
        if message := missing_packages(name, {each: each for each in self.packages}):
            raise UsageError(message)
        functions = {}
        for number, problem in enumerate(self.problems(), start=1):
            spec = problem._spec
            best = -problem.best if problem.best and problem.maximize else problem.best
            tolerance = problem.tolerance if spec.outputs.constraints else 0.0
            given = (
                ()
                if problem.reference_point is None
                else spec.outputs.signs * problem.reference_point
            )
            functions[number] = Function(
                spec.name,
                self.group_of(number, spec),
                spec,
                best,
                tolerance,
                reference_point=tuple(map(float, given)),
            )
        self.spec = listed_suite(
            name,
            functions,
            self.scoring,
            self.usual_instances,
            self.instances_are_seeds,
            self.source,
        )

    @abstractmethod
    def problems(self) -> Sequence[Problem]:
        """Return the suite's problems. Each job calls this again."""

    def group_of(self, function: int, problem: ProblemSpec) -> str:
        return f"{problem.dimension} variables"

    def instance_of(self, problem: ProblemId) -> Problem:
        return self.problems()[problem.function - 1]

    def typical_value(self, function: int) -> float | None:
        """Return the value from which the gap is measured, or None for the value at the start."""
        return None

    def load(self) -> None:
        self.problems()

    def problem(self, function: int) -> ProblemSpec:
        spec = self.spec.functions[function].problem
        assert spec
        return spec

    def has_final_target(self, function: int) -> bool:
        return self.spec.functions[function].best is not None

    def outputs(self, function: int) -> Outputs:
        return self.problem(function).outputs

    def features(self, function: int) -> set[Feature]:
        spec = self.problem(function)
        has = {
            Feature.NOISE: spec.noisy,
            Feature.INTEGERS: any(spec.integrality),
            Feature.CATEGORIES: any(spec.categorical),
            Feature.CONSTRAINTS: spec.outputs.constraints,
        }
        return {feature for feature in has if has[feature]}

    def to_user(self, function: int, xs: Array) -> Array:
        spec = self.problem(function)
        if not any(logs := spec.log_scale):
            return xs.copy()
        return np.where(
            logs, np.clip(10 ** np.where(logs, xs, 0.0), *np.transpose(spec.bounds)), xs
        )

    @contextmanager
    def open(
        self, problem: ProblemId, box: Box | None, seed: int, journal: Journal
    ) -> Iterator[OpenProblem]:
        given = self.instance_of(problem)
        with (
            rewinding(given._code_and_data, (seed, 1), given.noisy) if self.code else nullcontext()
        ):
            yield self._opened(given, problem.function, seed, journal)

    def _opened(self, given: Problem, number: int, seed: int, journal: Journal) -> OpenProblem:
        if (spec := given._spec) != self.problem(number):
            raise ValueError(
                f"{self.spec.name} must return the same problems each time it is called"
            )

        reasons: list[str] | None = []  # of the failures, until a call succeeds
        length = 0  # of the residuals

        def call(x: Array) -> Outcome:
            nonlocal reasons, length
            with self.code.running() if self.code else nullcontext():
                answer = given.function(given._space.point(x), *given.args)
            outcome = spec.outputs.outcome_of(answer, f"the value of {spec.name!r}")
            require_same_length(outcome.residuals, length)
            length = length or len(outcome.residuals)
            if isinstance(outcome, Failure) and reasons is not None:
                require_hope(reasons := [*reasons, outcome.reason])
            else:
                reasons = None
            return outcome

        def counts(outcome: Outcome) -> bool:
            is_feasible = (outcome.constraints <= given.tolerance).all()
            return bool(is_feasible and np.isfinite(outcome.values).all())

        def answer(x: Array) -> Outcome:
            outcome = journal.answer(call, x := self.to_user(number, x))
            is_sum_alone = spec.outputs.residuals and counts(outcome) and not outcome.residuals.size
            return call(x) if is_sum_alone else outcome  # as journals were before format 4

        journal.verify(call, is_noisy=bool(spec.noisy))
        random.seed(seed + 1)  # for a function that draws its noise from a global generator
        np.random.seed(seed + 1)
        scaled = on_solvers_scales(spec)
        if (start := self.typical_value(number)) is None and spec.outputs.objectives == 1:
            outcome = journal.start(call, self.to_user(number, np.array(scaled.x0)))
            start = float(outcome.values[0]) if counts(outcome) else None
        goal = self.spec.functions[number].best
        if goal is not None and start is not None:
            goal += self.final_share * (start - goal)
        return OpenProblem(
            scaled,
            answer,
            lambda outcome: goal is not None and counts(outcome) and outcome.values[0] <= goal,
            start,
            has_own_start=spec.x0 is not None,
        )


def on_solvers_scales(spec: ProblemSpec) -> ProblemSpec:
    """Return the problem with logarithms for its log scales, and the centre if it has no start."""

    def scaled(xs: Array) -> Array:
        return np.where(spec.log_scale, np.log10(np.where(spec.log_scale, xs, 1.0)), xs)

    bounds = scaled(np.transpose(spec.bounds)).T
    centre = np.where(spec.integrality, np.rint(bounds.mean(axis=1)), bounds.mean(axis=1))
    x0 = centre if spec.x0 is None else scaled(np.array(spec.x0))
    logs = (False,) * spec.dimension
    return replace(spec, bounds=tuple(map(tuple, bounds)), x0=tuple(x0), log_scale=logs)
