"""Jobs with the folders that get their runs. Jobs that differ by budget alone may share a run."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .._storage.folder import RunFolder
from .._storage.run import Run
from .._studies.job import Job


@dataclass(frozen=True)
class Task:
    job: Job
    folder: RunFolder
    shorter: tuple["Task", ...] = ()  # the tasks whose runs are a prefix of this task's run
    journal: bytes = b""  # sent with the task, as a cluster may not share our disk


def sharing_runs(tasks: Iterable[Task]) -> list[Task]:
    """Merge tasks that can share a run: the one with the largest budget carries the others."""
    alike: dict[object, list[Task]] = defaultdict(list)
    for place, task in enumerate(tasks):
        alike[_without_budget(task.job) if _ignores_budget(task.job) else place].append(task)
    ordered = (sorted(own, key=lambda task: -task.job.protocol.budget) for own in alike.values())
    return [replace(longest, shorter=tuple(rest)) for longest, *rest in ordered]


def start_of(run: Run, job: Job) -> Run:
    """Return the run that a job with a smaller budget would have made, cut from a longer run.

    The longer run must be fresh, since a stored run has no `cpu_times`.
    """
    assert run.cpu_times is not None
    count = min(job.protocol.budget * job.dimension, len(run.fs))
    xs, fs = run.xs[:count], run.fs[:count]
    return replace(
        run,
        job=job.describe(),
        xs=xs,
        fs=fs,
        gs=run.gs[:count],
        returned=None if run.returned is None else xs[np.nan_to_num(fs, nan=np.inf).argmin()],
        cpu_seconds=float(run.cpu_times[count - 1]),
    )


def _ignores_budget(job: Job) -> bool:
    """Return whether the job's run can be cut from a run with a larger budget.

    With noise or constraints it cannot, as the values do not tell which point the solver returns.
    """
    protocol = job.protocol
    is_plain = not protocol.suite.features(job.function) and not protocol.stop_at_target
    return job.solver.ignores_budget and is_plain


def _without_budget(job: Job) -> str:
    return json.dumps(job.describe() | {"budget": None}, sort_keys=True)
