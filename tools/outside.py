"""Solvers on functions from outside BBOB, at 30n, each seed on a box widened at random."""

import argparse
import math
from collections.abc import Callable
from contextlib import suppress

import joblib
import numpy as np

from trego._base.types import Array
from trego._records.problem import Outcome, ProblemSpec
from trego.experiments._solvers.objective import BudgetSpent, Objective
from trego.experiments._solvers.solver import Solver
from trego.experiments._suites.suite import OpenProblem

from .records import add_save_flag, show
from .speed.measuring import installed

_SOLVERS = ("plus", "gl1-4", "bads", "cobyqa", "lq-cma", "random")
_BUDGET = 30
_MOST_WIDENING = 0.25  # on each side, so that no solver gains from an optimum at the centre

# Dixon and Szego (1978).
_HARTMANN_HEIGHTS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_WIDTHS = np.array([
    [10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14],
    [3, 3.5, 1.7, 10, 17, 8], [17, 8, 0.05, 10, 0.1, 14],
])  # fmt: skip
_HARTMANN_CENTRES = 1e-4 * np.array([
    [1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991],
    [2348, 1451, 3522, 2883, 3047, 6650], [4047, 8828, 8732, 5743, 1091, 381],
])  # fmt: skip


def branin(x: Array) -> float:
    valley = x[1] - 5.1 / (4 * math.pi**2) * x[0] ** 2 + 5 / math.pi * x[0] - 6
    return float(valley**2 + 10 * (1 - 1 / (8 * math.pi)) * math.cos(x[0]) + 10)


def hartmann(x: Array) -> float:
    depths = np.exp(-(_HARTMANN_WIDTHS * (x - _HARTMANN_CENTRES) ** 2).sum(axis=1))
    return float(-_HARTMANN_HEIGHTS @ depths)


def ackley(x: Array) -> float:
    funnel = 20 * math.exp(-0.2 * math.sqrt(np.mean(x**2)))
    return 20 + math.e - funnel - math.exp(np.mean(np.cos(2 * math.pi * x)))


def levy(x: Array) -> float:
    w = 1 + (x - 1) / 4
    inner = (w[:-1] - 1) ** 2 * (1 + 10 * np.sin(math.pi * w[:-1] + 1) ** 2)
    last = (w[-1] - 1) ** 2 * (1 + math.sin(2 * math.pi * w[-1]) ** 2)
    return float(math.sin(math.pi * w[0]) ** 2 + inner.sum() + last)


def svr_error(x: Array) -> float:
    """Return an SVR's three-fold RMSE on the diabetes data; x is log10 of C, gamma and epsilon."""
    from sklearn.datasets import load_diabetes
    from sklearn.model_selection import cross_val_predict
    from sklearn.svm import SVR

    features, targets = load_diabetes(return_X_y=True)
    model = SVR(C=10 ** x[0], gamma=10 ** x[1], epsilon=10 ** x[2])
    return math.sqrt(np.mean((cross_val_predict(model, features, targets, cv=3) - targets) ** 2))


# Each problem has its function, its box, and its least value, which is subtracted from the results.
PROBLEMS: dict[str, tuple[Callable[[Array], float], list[tuple[float, float]], float]] = {
    "Branin": (branin, [(-5, 10), (0, 15)], 5 / (4 * math.pi)),
    "Hartmann 6": (hartmann, [(0, 1)] * 6, -3.322368011415515),
    "Ackley 5": (ackley, [(-15, 30)] * 5, 0.0),
    "Levy 5": (levy, [(-10, 10)] * 5, 0.0),
    "SVR (RMSE)": (svr_error, [(-1, 3), (-2, 2), (-1, 1.5)], 0.0),
}


def _best_value(solver: Solver, problem: str, seed: int) -> float:
    function, box, least = PROBLEMS[problem]
    (low, high), n = np.transpose(box), len(box)
    below, above = _MOST_WIDENING * (high - low) * np.random.default_rng([seed, 1]).random((2, n))
    low, high = low - below, high + above
    cube = np.tile([0.0, 1.0], (n, 1))
    spec = ProblemSpec(bounds=((0.0, 1.0),) * n, integrality=(False,) * n, log_scale=(False,) * n)

    def outcome_at(point: Array) -> Outcome:
        return spec.outputs.outcome_of(function(low + point * (high - low)), problem)

    objective = Objective(OpenProblem(spec, outcome_at), _BUDGET * n)
    with suppress(BudgetSpent):
        solver.load()(objective, cube, _BUDGET * n, seed)
    return min(objective.fs) - least


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=7)
    add_save_flag(parser)
    arguments = parser.parse_args()
    seeds, rows = range(1, 1 + arguments.seeds), []
    for solver in installed(_SOLVERS):
        runs = (joblib.delayed(_best_value)(solver, p, seed) for p in PROBLEMS for seed in seeds)
        medians = np.median(np.reshape(joblib.Parallel(-1)(runs), (len(PROBLEMS), -1)), axis=1)
        cells = (f"{median:.4g}" if median > 20 else f"{median:.2g}" for median in medians)
        rows.append({"Solver": f"`{solver.name}`", **dict(zip(PROBLEMS, cells, strict=True))})
    print("Median of the best value less the optimum")
    show(rows, "outside", arguments.save)


if __name__ == "__main__":
    main()
