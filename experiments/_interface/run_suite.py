"""`run_suite`, the Python form of the command `run-suite`."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from trego._base.warn import warn

from .._suites.problem import Problem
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
    seed: Numbers | None = None,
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
    rerun: str | Iterable[str] = (),
    skip_missing: bool = False,
    dry_run: bool = False,
) -> Path:
    """Run solvers on a suite of problems, as the command `run-suite` does.

    Repeating a call runs only the jobs that are missing. Jobs run in processes of their own, which
    need no `if __name__ == "__main__"` guard. Progress is printed to standard error.

    Args:
        study: The name of a built-in study, or the path of a study file. The other arguments
            replace its values.
        solvers: One solver, a list of solvers, or a dict from names to solvers. Each is the name
            of a variant or a rival, "file.py:function", "package.module:function", "cmd:program
            arguments", a `trego.Settings`, a class with `ask` and `tell`, or any callable of
            `(objective, bounds, budget, seed)`. In a dict it may also be a study file's table:
            `{"use": "gl1-4", "sweep": {"beta": [0.5, 0.9]}}`.
        suite: The name of a suite ("bbob" by default), a list of `Problem`, or a function that
            returns such a list, given as a callable or as "file.py:function".
        dimensions: The dimensions to run: a number, several numbers, or text such as "2, 5". The
            default is 5 on COCO's suites (20 on bbob-largescale), and all on the other suites.
        functions: The numbers of the functions, in the same forms as `dimensions`. By default, all.
        instances: The numbers of the instances, in the same forms as `dimensions`. By default, the
            suite's usual ones. "year:2023" stands for those of COCO's workshop in that year.
        budget: The evaluations of a run, as a multiple of the dimension. By default, 50.
        seed: The number from which, with its problem, each job's seed is derived. By default, 0.
            With several seeds, every job runs once for each.
        box: The range `(low, high)` of every variable, on bbob, bbob-noisy and bbob-biobj. By
            default, (-5, 5).
        stop_at_target: Whether to end each run at the suite's final target. By default, False.
        batch: How many points a solver may evaluate as one round. With several sizes, each solver
            runs once for each. By default, 1.
        out: The run folder. By default, results/STUDY, or results/run without a study.
        jobs: How many jobs run at once. By default, or with -1, one for each core.
        timeout: The seconds after which a job fails. By default, there is no limit.
        scheduler: A Dask scheduler's address, client or cluster on which to run the jobs.
        shard: `(K, N)` or "K/N", to run only the K-th of N parts of the jobs, with K from 1 to N.
        merge: Run folders, such as shards, from which to take finished runs before doing the rest.
        extend: Whether the folder may take a larger budget than it has. Its runs are kept.
        rerun: The names of solvers or problems whose runs are to be set aside and made again, after
            a change that cannot be seen, such as to a program that they start.
        skip_missing: Whether to leave out the rivals whose packages are not installed.
        dry_run: Whether only to print the jobs to do and those already done.

    Returns:
        The absolute path of the run folder, which `trego.analysis.load` reads.

    Raises:
        ValueError: If an argument is wrong, or does not fit the runs that the folder holds.
        RuntimeError: If jobs failed, once all the others have run and the logs are written.

    Example:
        >>> import numpy as np
        >>> from trego.experiments import run_suite
        >>> def search(objective, bounds, budget, seed):
        ...     rng = np.random.default_rng(seed)
        ...     objective(rng.uniform(*bounds.T, (budget, len(bounds))))
        >>> folder = run_suite(
        ...     solvers=[search, "random"], dimensions=2, functions=[1, 8], instances=1, out="mine"
        ... )
        >>> sorted(path.name for path in (folder / "coco").iterdir())
        ['random', 'search']
    """
    folder, faults = carry_out(dict(locals()), warn)
    if faults:
        raise RuntimeError("\n".join([*faults, f"All else is in {folder}, and can be loaded."]))
    return folder
