"""Find the values from which the suites basins, fits and tuning are scored, and store them."""

import argparse
from itertools import product

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import qmc

from trego.experiments._suites.built_in import basins, fits, tuning
from trego.experiments._suites.listed import on_solvers_scales

_TUNING_INSTANCES = {"basins": range(101, 131), "fits": range(101, 113)}
_POINTS = 256


def losses_over_box(function: int, count: int = _POINTS) -> list[float]:
    """Return the losses of a tuning problem at Sobol points, spread on the solvers' scales."""
    suite = tuning.Tuning("tuning")
    problem = suite.problems()[function - 1]
    is_whole = np.array(suite.problem(function).integrality)
    low, high = np.transpose(on_solvers_scales(suite.problem(function)).bounds)
    margin = 0.499 * is_whole
    xs = qmc.scale(qmc.Sobol(len(low), seed=0).random(count), low - margin, high + margin)
    xs = suite.to_user(function, np.where(is_whole, np.rint(xs), xs))
    return [problem.function(problem._space.point(x), *problem.args) for x in xs]


def _extremes(suite: str, function: int, instance: int) -> str:
    least, median = (fits.Fit if suite == "fits" else basins.sample_of)(
        function, instance
    ).extremes()
    return f"{function},{instance},{least:.12g},{median:.6g}\n"


def _median(function: int) -> str:
    name = tuning.Tuning("tuning").problem(function).name
    return f"{name},{np.median(losses_over_box(function)):.4g}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suite", choices=["basins", "fits", "tuning"])
    if (name := parser.parse_args().suite) in _TUNING_INSTANCES:
        module, rows = fits if name == "fits" else basins, ["function,instance,least,median\n"]
        instances = (*module.SUITE.usual_instances, *_TUNING_INSTANCES[name])
        count = len(fits.MODELS if name == "fits" else basins.PROCESSES)
        problems = product(range(1, count + 1), instances)
        rows += Parallel(n_jobs=-1)(delayed(_extremes)(name, *problem) for problem in problems)
        module.EXTREMES.write_text("".join(rows), "utf-8")
    else:
        rows = Parallel(n_jobs=-1)(map(delayed(_median), tuning.Tuning("tuning").spec.functions))
        tuning.MEDIANS.write_text("problem,median\n" + "".join(rows), "utf-8")


if __name__ == "__main__":
    main()
