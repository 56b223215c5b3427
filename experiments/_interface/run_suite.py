"""`run_suite`."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from .._suites.problem import Problem
from .._trego import warn
from .request import carry_out

Numbers = int | str | Iterable[int]
Place = str | os.PathLike[str]


def run_suite(
    study: Place | None = None,
    *,
    solvers: Mapping[str, Any] | Iterable[Any] | Callable[..., Any] | None = None,
    suite: str | Iterable[Problem] | Callable[[], Iterable[Problem]] | None = None,
    dimensions: Numbers | None = None,
    functions: Numbers | None = None,
    instances: Numbers | None = None,
    budget: int | None = None,
    seed: int | None = None,
    box: tuple[float, float] | None = None,
    stop_at_target: bool | None = None,
    batch: Numbers | None = None,
    out: Place | None = None,
    jobs: int | None = None,
    timeout: float | None = None,
    scheduler: Any = None,
    shard: str | tuple[int, int] | None = None,
    merge: Place | Iterable[Place] = (),
    extend: bool = False,
    skip_missing: bool = False,
    dry_run: bool = False,
) -> Path:
    """Run solvers on a suite of problems, as the command `run-suite` does.

    The same call again does only what is missing. Jobs run in processes of their own, which need
    no `if __name__ == "__main__"` guard.

    Example:
        def search(objective, bounds, budget, seed):
            rng = numpy.random.default_rng(seed)
            objective(rng.uniform(*bounds.T, (budget, len(bounds))))

        folder = run_suite(solvers=[search, "plus"], dimensions=2, out="results/mine")

    Args:
        study: The name of a built-in study, or the path of a study file. The other arguments
            replace its values.
        solvers: A list of them, or a dict by name. Each is the name of a variant or a rival, a
            `trego.Settings`, or any callable of `(objective, bounds, budget, seed)`. In a dict it
            may also be a study file's table: `{"use": "gl1-4", "sweep": {"beta": [0.5, 0.9]}}`.
        suite: The name of a suite, "bbob" by default, or a list of `Problem`.
        dimensions: A number, several, or text such as "2, 5". On COCO's suites it is 5 by default.
        functions: Their numbers, in the same forms. By default, all.
        instances: Their numbers, in the same forms. By default, the suite's usual ones.
        budget: The evaluations of a run, as a multiple of the dimension. By default, 50.
        seed: Every job's seed comes from this and its problem. By default, 0.
        box: The range of every variable, on BBOB.
        stop_at_target: End each run at the suite's final target.
        batch: How many points a solver may evaluate as one round. With several sizes, each solver
            runs once for each.
        out: The run folder. By default, results/STUDY or results/run.
        jobs: How many run at once. By default, one for each core.
        timeout: Fail a job that takes more than so many seconds.
        scheduler: Run the jobs on Dask: a scheduler's address, a client or a cluster.
        shard: Run only the K-th of N parts, as `(K, N)` with K from 1.
        merge: Take finished runs from these folders, such as shards, before running the rest.
        extend: Let the folder take a larger budget than it has. Its runs are kept.
        skip_missing: Leave out the rivals whose packages are not installed.
        dry_run: Only print the jobs to do and those already done.

    Returns:
        The run folder, for `trego.analysis.load`.

    Raises:
        ValueError: If an argument is wrong, or does not fit the runs that the folder holds.
        RuntimeError: If jobs failed, once all the others have run and the logs are written.
    """
    folder, faults = carry_out(dict(locals()), warn)
    if faults:
        raise RuntimeError("\n".join([*faults, f"All else is in {folder}, and can be loaded."]))
    return folder
