"""TregoSampler on tuning at 25n: its scores, and the CPU that choosing the points takes"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import trego

from ..._suites.problem import Problem
from ..._suites.tuning import Tuning
from ..._trego import warm_up
from ..records import Row

_BUDGET = 25
_TARGETS = np.array([0.3, 0.1, 0.03, 0.01, 0.003, 0.001])
Function = Callable[[dict[str, Any]], float]


def measure() -> Iterator[Row]:
    """Yield a row for each solver, which is called as a user would call it.

    Unlike in a study, each solver therefore chooses its own start.
    """
    import optuna
    from threadpoolctl import threadpool_limits

    from trego.optuna import TregoSampler

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warm_up()
    solvers: dict[str, tuple[Callable[..., None], int]] = {  # with their numbers of seeds
        "trego.minimize": (_minimize, 5),
        "TregoSampler": (partial(_study, TregoSampler), 5),
        "GPSampler": (partial(_study, optuna.samplers.GPSampler), 1),
    }
    suite, scores, seconds = Tuning(), defaultdict(list), defaultdict(list)
    with threadpool_limits(1):
        for function, problem in enumerate(suite.problems(), 1):
            bests = {}
            for name, (solve, seeds) in solvers.items():
                runs = [_run(solve, problem, seed) for seed in range(seeds)]
                bests[name] = np.array([best for best, _ in runs])
                seconds[name].append(np.mean([spent for _, spent in runs]))
            least = min(each.min() for each in bests.values())
            for name, values in bests.items():
                gaps = (values - least) / (suite.typical_value(function) - least)
                scores[name].append((gaps[:, None] <= _TARGETS).mean())
    for name, (_, seeds) in solvers.items():
        yield {
            "Solver": f"`{name}`",
            "Seeds": str(seeds),
            "S(25)": f"{np.mean(scores[name]):.3f}",
            "CPU s a run": f"{np.mean(seconds[name]):.3g}",
            "Share of GPSampler's": f"{np.sum(seconds[name]) / np.sum(seconds['GPSampler']):.3f}",
        }


def _run(solve: Callable[..., None], problem: Problem, seed: int) -> tuple[float, float]:
    """Return the best value, and the CPU seconds outside the problem's own function."""
    values, seconds = [], []

    def function(point: dict[str, Any]) -> float:
        start = time.process_time()
        values.append(float(problem.function(point, *problem.args)))
        seconds.append(time.process_time() - start)
        return values[-1]

    start = time.process_time()
    solve(function, problem.bounds, seed)
    return min(values), time.process_time() - start - sum(seconds)


def _minimize(function: Function, space: dict[str, Any], seed: int) -> None:
    trego.minimize(function, space, _BUDGET * len(space), seed=seed)


def _study(sampler: Any, function: Function, space: dict[str, Any], seed: int) -> None:
    import optuna

    def suggested(trial: Any, name: str, kind: Any) -> Any:
        if isinstance(kind, trego.Categorical):
            return trial.suggest_categorical(name, kind.choices)
        suggest = trial.suggest_int if isinstance(kind, trego.Integer) else trial.suggest_float
        return suggest(name, kind.low, kind.high, log=kind.log, step=kind.step)

    optuna.create_study(sampler=sampler(seed=seed)).optimize(
        lambda trial: function(
            {name: suggested(trial, name, kind) for name, kind in space.items()}
        ),
        n_trials=_BUDGET * len(space),
    )
