"""Options, asks, tells, forgets and checkpoints, mixed as Hypothesis pleases."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
from helpers import VARIANTS
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import trego

QUICK = settings(
    max_examples=40,
    stateful_step_count=30,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
# Bounds, whether it is an integer, and whether it has a log scale.
VARIABLES = [
    ((-1.0, 2.0), False, False), ((1e-6, 1.0), False, True), ((0.0, 3.0), True, False),
    ((1.0, 500.0), True, True), ((0.7, 0.7), False, False), ((-1e6, 1e6), False, False),
]  # fmt: skip
VALUES = st.floats(-10, 10) | st.sampled_from([0.0, 1.0, np.nan, np.inf, 1e30, -1e300])


@st.composite
def problems(draw):
    bounds, integers, logs = zip(
        *draw(st.lists(st.sampled_from(VARIABLES), min_size=1, max_size=3)), strict=True
    )
    return {
        "bounds": bounds,
        "integrality": integers,
        "log_scale": logs,
        "variant": draw(st.sampled_from(VARIANTS)),
        "seed": draw(st.integers(0, 9)),
        "noisy": draw(st.booleans()),
        "maximize": draw(st.booleans()),
        "outcome_constraints": draw(st.integers(0, 1)),
    }


def assert_allowed(xs, problem):
    low, high = np.transpose(problem["bounds"])
    assert ((low <= xs) & (xs <= high)).all()
    assert not (xs[:, list(problem["integrality"])] % 1).any()


class Lab(RuleBasedStateMachine):
    """It keeps its own notes of what was asked and told."""

    @initialize(problem=problems(), values=st.lists(VALUES, max_size=14))
    def start(self, problem, values):
        self.problem, self.optimizer = problem, trego.Optimizer(**problem)
        self.asked, self.told = [], []
        for value in values:  # past the initial design, mostly
            self.ask(1)
            if self.asked:
                self.tell(0, value, -value)

    @rule(count=st.integers(1, 3))
    def ask(self, count):
        try:
            xs = self.optimizer.ask(count)
        except RuntimeError as error:
            assert "asked already" in str(error)
        else:
            assert_allowed(xs, self.problem)
            self.asked += xs.tolist()

    @precondition(lambda self: self.asked)
    @rule(place=st.integers(0, 9), value=VALUES, g=VALUES)
    def tell(self, place, value, g):
        x = self.asked.pop(place % len(self.asked))
        self.optimizer.tell(x, value, [g] if self.problem["outcome_constraints"] else None)
        self.told.append((x, value))

    @precondition(lambda self: self.asked or self.told)
    @rule(place=st.integers(0, 40))
    def forget(self, place):
        points = [*self.asked, *(x for x, _ in self.told)]
        self.optimizer.forget(x := points[place % len(points)])
        if x in self.asked:
            self.asked.remove(x)
        else:
            self.told = [each for each in self.told if each[0] != x]

    @rule()
    def save_and_load(self):
        with tempfile.TemporaryDirectory() as folder:
            self.optimizer.save(Path(folder, "run"))
            self.optimizer = trego.Optimizer.load(Path(folder, "run"))

    @invariant()
    def nothing_is_lost(self):
        result = self.optimizer.result()
        assert sorted(x.tolist() for x in self.optimizer.pending) == sorted(self.asked)
        np.testing.assert_equal(list(zip(result.xs.tolist(), result.fs, strict=True)), self.told)
        assert not result.success or (
            result.x.tolist() in result.xs.tolist() and np.isfinite(result.fun)
        )


TestLab = pytest.mark.filterwarnings("error")(Lab.TestCase)
TestLab.settings = QUICK


@QUICK
@given(
    problem=problems(), values=st.lists(VALUES, min_size=1, max_size=25), pause=st.integers(1, 25)
)
def test_minimize_keeps_to_its_budget_across_a_resume(problem, values, pause):
    calls = []

    def fun(x):
        calls.append(x)
        value = values[len(calls) - 1]
        return (value, [values[-len(calls)]]) if problem["outcome_constraints"] else value

    with tempfile.TemporaryDirectory() as folder:
        for budget in (min(pause, len(values)), len(values)):
            result = trego.minimize(fun, budget=budget, checkpoint=Path(folder, "run"), **problem)
            assert result.nfev == len(calls) <= budget
    assert len(calls) == len(values) or "Every point" in result.message
    assert_allowed(result.xs, problem)
    np.testing.assert_equal((result.xs, result.fs), (calls, values[: len(calls)]))
