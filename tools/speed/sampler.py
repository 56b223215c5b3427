"""TregoSampler on tuning at 25n: its scores, and the CPU that choosing the points takes"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

import trego
from trego._interface.warm_up import warm_up
from trego._records.suite import usual_gap
from trego.experiments._suites.built_in.tuning import Tuning
from trego.experiments._suites.problem import Problem

from ..records import Row

_BUDGET = 25
_SEEDS = {"trego.minimize": 5, "TregoSampler": 5, "GPSampler": 1}
Function = Callable[[dict[str, Any]], float]


def measure() -> Iterator[Row]:
    """Call each solver as a user would, so that unlike in a study it chooses its own start."""
    warm_up()
    results = np.array(
        Parallel(n_jobs=-1)(map(delayed(_on_problem), Tuning("tuning").spec.functions))
    )
    scores, seconds = results.mean(axis=0).T
    for (name, seeds), score, spent in zip(_SEEDS.items(), scores, seconds, strict=True):
        yield {
            "Solver": f"`{name}`",
            "Seeds": str(seeds),
            "S(25)": f"{score:.3f}",
            "CPU s a run": f"{spent:.3g}",
            "Share of GPSampler's": f"{spent / seconds[-1]:.3f}",
        }


def _on_problem(function: int) -> list[tuple[float, float]]:
    """Return each solver's mean score and mean CPU seconds."""
    import optuna
    from optuna.samplers import GPSampler

    from trego.optuna import TregoSampler

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    suite = Tuning("tuning")
    problem = suite.problems()[function - 1]
    solvers: list[Callable[..., None]] = [_minimize]
    solvers += [partial(_study, sampler) for sampler in (TregoSampler, GPSampler)]
    with threadpool_limits(1):
        for solve in solvers:  # no run is to be charged for imports
            solve(lambda point: point["x"] ** 2, {"x": trego.Real(-1, 2)}, 0)
        runs = [
            np.array([_run(solve, problem, seed) for seed in range(seeds)]).T
            for solve, seeds in zip(solvers, _SEEDS.values(), strict=True)
        ]
    least = min(bests.min() for bests, _ in runs)
    targets = least + np.array(usual_gap().kinds["six"].levels) * (
        suite.typical_value(function) - least
    )
    return [((bests[:, None] <= targets).mean(), seconds.mean()) for bests, seconds in runs]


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
