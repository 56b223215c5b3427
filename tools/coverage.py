"""How often the truth lies within two standard errors of a noisy run's estimate."""

import argparse
from collections.abc import Callable, Sequence

import joblib
import numpy as np

import trego
from trego._base.types import Array

from .records import Row, add_save_flag, show

BUDGETS = (12, 16, 25, 50, 100)
Draw = Callable[[float, np.random.Generator], float]


def bowl(x: Array) -> float:
    return float(np.sum((x - [0.3, 0.6]) ** 2))


def _failure_rate(x: Array) -> float:
    return float(0.6 - 0.5 * np.exp(-6 * bowl(x)))


# Each noise has its true function, and a function that draws a noisy value with a given mean.
NOISES: dict[str, tuple[Callable[[Array], float], Draw]] = {
    "Gaussian, 0.02": (bowl, lambda f, rng: f + 0.02 * rng.standard_normal()),
    "Gaussian, 0.2": (bowl, lambda f, rng: f + 0.2 * rng.standard_normal()),
    "Student's t with 2 degrees, 0.02": (bowl, lambda f, rng: f + 0.02 * rng.standard_t(2)),
    "10% of f": (bowl, lambda f, rng: f * (1 + 0.1 * rng.standard_normal())),
    "30% of f, with f above 0.1": (
        lambda x: 0.1 + bowl(x),
        lambda f, rng: f * (1 + 0.3 * rng.standard_normal()),
    ),
    "Pass or fail": (_failure_rate, lambda f, rng: float(rng.random() < f)),
    "Poisson counts": (lambda x: 2 + 20 * bowl(x), lambda f, rng: float(rng.poisson(f))),
}


def misses(noise: str, variant: str, seed: int, budgets: Sequence[int] = BUDGETS) -> Array:
    """Return a row for each budget: the estimate minus the truth, and its standard error."""
    (truth, draw), rng = NOISES[noise], np.random.default_rng([seed, 1])
    optimizer, rows = trego.Optimizer([(0, 1)] * 2, variant, seed, noisy=True), []
    for count in range(1, max(budgets) + 1):
        x = optimizer.ask()
        optimizer.tell(x, draw(truth(x), rng))
        if count in budgets:
            result = optimizer.result()
            rows.append((result.fun - truth(result.x), result.standard_error))
    return np.array(rows)


def _row(noise: str, variant: str, seeds: range) -> Row:
    runs = joblib.Parallel(-1)(joblib.delayed(misses)(noise, variant, seed) for seed in seeds)
    gaps, errors = np.transpose(runs, (2, 0, 1))
    shares, typical = (np.abs(gaps) <= 2 * errors).mean(axis=0), np.median(errors, axis=0)
    cells = zip(BUDGETS, shares, typical, strict=True)
    return {"Noise": noise} | {f"{b} calls": f"{share:.0%} ({e:.2g})" for b, share, e in cells}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--variant", default="plus")
    add_save_flag(parser)
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.runs)
    print("The share of runs within two standard errors, and the median standard error")
    show([_row(noise, arguments.variant, seeds) for noise in NOISES], "coverage", arguments.save)


if __name__ == "__main__":
    main()
