"""The two small solvers behind a step under measured constraints."""

import numpy as np
import pytest
from scipy.optimize import linprog

from trego._search.sqp import Sqp, Values
from trego._variants.plus.constrained import multipliers


@pytest.mark.parametrize("start", [[0.0, 0.0], [2.0, -1.0]], ids=["feasible", "infeasible"])
def test_a_plane_is_minimized_on_a_disc(start):
    def evaluate(x):
        return Values(x.sum(), np.ones(2), np.array([2 - x @ x]), -2 * x[None])

    np.testing.assert_allclose(Sqp(2).solve(evaluate, np.array(start)), [-1, -1], atol=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_program_ends_at_its_corner(seed):
    rng = np.random.default_rng(seed)
    rows, cost = rng.normal(size=(30, 4)), rng.normal(size=4)
    end = Sqp(4).solve(lambda x: Values(cost @ x, cost, 1 - rows @ x, -rows), np.zeros(4))
    best = linprog(cost, A_ub=rows, b_ub=np.ones(30), bounds=(None, None)).fun
    assert (cost @ end, (rows @ end).max()) == pytest.approx((best, 1), rel=1e-3)


def test_constraints_that_conflict_leave_the_start():
    def evaluate(x):
        return Values(x[0], np.ones(1), np.array([x[0] - 1, -x[0]]), np.array([[1.0], [-1.0]]))

    assert Sqp(1).solve(evaluate, np.array([0.3])).tolist() == [0.3]


def test_the_multipliers_of_planes_are_exact_and_spare_a_slack_constraint():
    points = np.vstack([np.zeros(3), np.random.default_rng(0).normal(size=(15, 3))])
    points = points[np.argsort(np.linalg.norm(points, axis=1))]
    gs = points * [1, 1e6, 1] - [0, 0, 100]
    found = multipliers(np.linalg.norm(points, axis=1), points @ [-2, -3, 0], gs)
    np.testing.assert_allclose(found, [2, 3e-6, 0])
