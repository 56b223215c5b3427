"""Likelihood with gradient, n = 10, as multiples of LAPACK's dpotrf + dpotri (best of 100)"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np

from trego._evaluators.child import Child

from ..records import Row

_DIMENSION = 10
_ROUNDS, _REPEATS = 20, 5


def measure() -> Iterator[Row]:
    with closing(Child(isolated=True)) as child:
        for count in (250, 500):
            seconds = child.call(_best_times, count)
            floor = min(seconds.pop("lower"), seconds.pop("upper"))
            ratios = {name: f"{value / floor:.2f}" for name, value in seconds.items()}
            yield {"Points": str(count), **ratios}


def _best_times(count: int) -> dict[str, float]:
    from scipy.linalg import lapack
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import Matern

    from trego._gp.likelihood import allocate, factorize, negative_log_likelihood

    points = np.random.default_rng(0).random((_DIMENSION, count))
    values = np.sin(3 * points).sum(axis=0)
    log_lengths, gradient = np.zeros((2, _DIMENSION))
    matrices = allocate(_DIMENSION, count)
    kernel = Matern(np.exp(log_lengths), nu=2.5)
    model = GaussianProcessRegressor(kernel, optimizer=None).fit(points.T, values)
    correlations = kernel(points.T)

    def invert(lower: bool) -> None:
        factor = lapack.dpotrf(scratch, lower=lower, clean=False, overwrite_a=True)[0]
        lapack.dpotri(factor, lower=lower, overwrite_c=True)

    def ours() -> None:
        factorize(matrices, points, log_lengths)
        negative_log_likelihood(matrices, values, gradient)

    tasks: dict[str, Callable[[], object]] = {
        "lower": lambda: invert(True),
        "upper": lambda: invert(False),
        "trego": ours,
        "scikit-learn": lambda: model.log_marginal_likelihood(log_lengths, eval_gradient=True),
    }
    best = dict.fromkeys(tasks, np.inf)
    for name, task in [*tasks.items()] * _ROUNDS:  # in turns, as a machine's speed drifts
        for _ in range(_REPEATS):
            scratch = np.array(correlations, order="F")
            start = time.perf_counter()
            task()
            best[name] = min(best[name], time.perf_counter() - start)
    return best
