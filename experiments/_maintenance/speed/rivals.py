"""gl1-4 against other GP optimizers: 5-D, 30n, the first instance of each function"""

import csv
import importlib.util
import math
import statistics
import tempfile
from pathlib import Path

from ..._solvers.objective import Objective
from ..._trego import Array
from .measuring import timed

_RIVALS = {
    "egobox": ("egobox", ["egobox"]),
    "optuna": (f"{__name__}:optuna", ["optuna", "torch"]),
}


def optuna(objective: Objective, bounds: Array, budget: int, seed: int) -> None:
    from optuna import create_study, logging, samplers

    logging.set_verbosity(logging.ERROR)
    sampler = samplers.GPSampler(
        seed=seed, n_startup_trials=2 * len(bounds) + 4, deterministic_objective=True
    )
    create_study(sampler=sampler).optimize(
        lambda trial: objective(
            [trial.suggest_float(f"x{i}", *pair) for i, pair in enumerate(bounds)]
        ),
        n_trials=budget,
    )


def report() -> None:
    solvers = ["--solver=gl1-4"]
    for name, (solver, packages) in _RIVALS.items():
        if all(map(importlib.util.find_spec, packages)):
            solvers.append(f"--solver={solver}")
        else:
            print(f"{name} is not installed: pip install {' '.join(packages)}", flush=True)
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        timed("run-suite", *solvers, "--budget=30", "--instances=1", "--out", scratch)
        timed("plot-suite", scratch)
        totals, by_function = (_rows(Path(scratch, "report", n)) for n in ("scores", "functions"))

    def shares(name: str) -> list[float]:
        return [float(row["P(30)"]) for row in by_function if row["solver"] == name]

    ours = float(totals[0]["cpu_s_per_run"])
    print(f"gl1-4: {ours:.3f} CPU s a run, P(30) {float(totals[0]['P(30)']):.3f}")
    for row in (row for row in totals if row["solver"] in _RIVALS):
        seconds = float(row["cpu_s_per_run"])
        gaps = [a - b for a, b in zip(shares("gl1-4"), shares(row["solver"]), strict=True)]
        noise = 2 * statistics.stdev(gaps) / math.sqrt(len(gaps))
        print(
            f"{row['solver']}: {seconds:.2f} CPU s a run, {seconds / ours:.0f} times as long; "
            f"P(30) {float(row['P(30)']):.3f}, gl1-4 less that {statistics.fmean(gaps):+.3f} "
            f"± {noise:.3f} (two standard errors)"
        )


def _rows(stem: Path) -> list[dict[str, str]]:
    with stem.with_suffix(".csv").open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream))
