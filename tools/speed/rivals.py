"""Against other GP optimizers: 5-D, 30n, one instance of each function, with 95% intervals"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from trego._base.types import Array
from trego._records.store import read_run

from ..records import Row, read_rows
from .measuring import installed, timed

_OURS = ("plus", "diceoptim", "gl1-4")
_DRAWS = 2000
_RIVALS = ("egobox", "optuna-gp", "botorch")


def measure() -> Iterator[Row]:
    solvers = [solver.name for solver in installed((*_OURS, *_RIVALS))]
    with tempfile.TemporaryDirectory(prefix="trego-") as scratch:
        flags = [f"--solver={solver}" for solver in solvers]
        timed("run-suite", *flags, "--budget=30", "--instances=1", "--jobs=2", "--out", scratch)
        timed("plot-suite", scratch, "--budget=30")
        by_function = read_rows(Path(scratch, "report/functions.csv"))
        seconds = {name: _seconds(Path(scratch, "runs", name)) for name in solvers}
    base = "egobox" if "egobox" in solvers else "gl1-4"
    # With one instance, which is all that botorch can afford, the bootstrap resamples functions.
    picks = np.random.default_rng(0).integers(24, size=(_DRAWS, 24))
    for name in solvers:
        ratios = seconds[base][picks].sum(axis=1) / seconds[name][picks].sum(axis=1)
        low, high = np.percentile(ratios, [2.5, 97.5])
        ratio = f"{seconds[base].sum() / seconds[name].sum():.3g}"
        row = {
            "Solver": f"`{name}`",
            "CPU s a run": f"{seconds[name].mean():.3g}",
            "Times as fast": ratio + (f" ({low:.3g} to {high:.3g})" if name != base else ""),
        }
        for score in ("P(30)", "T51(30)"):
            ours, theirs = (
                np.array([float(each[score]) for each in by_function if each["solver"] == solver])
                for solver in (name, base)
            )
            half = np.ptp(np.percentile((ours - theirs)[picks].mean(axis=1), [2.5, 97.5])) / 2
            lead = f" ({(ours - theirs).mean():+.3f} ± {half:.3f})"
            row[score] = f"{ours.mean():.3f}" + lead * (name != base)
        yield row


def _seconds(folder: Path) -> Array:
    """Return the CPU time of the folder's run on each function."""
    runs = sorted(map(read_run, folder.glob("*.npz")), key=lambda run: run.problem)
    return np.array([run.cpu_seconds for run in runs])
