"""How often the true parameters of the suite fits lie within a fit's 95% intervals, at 30n."""

import argparse
from collections.abc import Iterable
from itertools import product

import joblib
import numpy as np
from scipy.stats import t

import trego
from trego.experiments._suites.built_in._fit_models import ONE_BASIN
from trego.experiments._suites.built_in.fits import MODELS, Fit

from .records import add_save_flag, show


def coverage(functions: Iterable[int], instances: range, jobs: int = 1) -> tuple[float, float]:
    """Return the share of the fits that give errors, and of their intervals that hold the truth."""
    problems = product(functions, instances)
    runs = joblib.Parallel(jobs)(joblib.delayed(_covered)(*problem) for problem in problems)
    return float(np.mean([bool(run) for run in runs])), float(np.concatenate(runs).mean())


def _covered(function: int, instance: int) -> list[bool]:
    fit = Fit(function, instance)
    result = trego.minimize(fit, [(0, 1)] * len(fit.truth), seed=instance, residuals=True)
    if result.parameter_errors is None:
        return []
    reach = t.ppf(0.975, len(result.residuals) - len(fit.truth)) * result.parameter_errors
    return [*(np.abs(result.x - fit.truth) <= reach).tolist()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", type=int, default=40)
    add_save_flag(parser)
    arguments, rows = parser.parse_args(), []
    # NIST's data have no known truth, and the parts of two models can swap their parameters.
    known = [
        (function, model in ONE_BASIN)
        for function, model in enumerate(MODELS, start=1)
        if not model.certified and model.name not in ("three lines", "two modes")
    ]
    for group, has_one in (("One basin", True), ("Several basins", False)):
        functions = [function for function, own in known if own == has_one]
        given, covered = coverage(functions, range(201, 201 + arguments.instances), jobs=-1)
        shares = {"With errors": f"{given:.1%}", "Intervals that cover": f"{covered:.1%}"}
        rows.append({"Models": group, "Fits": str(len(functions) * arguments.instances)} | shares)
    show(rows, "fit-coverage", arguments.save)


if __name__ == "__main__":
    main()
