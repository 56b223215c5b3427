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
    shorter: tuple["Task", ...] = ()  # those whose runs are the start of this one's
    journal: bytes = b""  # it travels to a cluster, as no disk may be shared


def sharing_runs(tasks: Iterable[Task]) -> list[Task]:
    """Fold each task whose run is the start of another's into that one."""
    alike: dict[object, list[Task]] = defaultdict(list)
    for place, task in enumerate(tasks):
        alike[_without_budget(task.job) if _ignores_budget(task.job) else place].append(task)
    ordered = (sorted(own, key=lambda task: -task.job.protocol.budget) for own in alike.values())
    return [replace(longest, shorter=tuple(rest)) for longest, *rest in ordered]


def start_of(run: Run, job: Job) -> Run:
    """The run that a shorter job would have made, from the fresh run of a longer one."""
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
    """With noise or constraints, the point that a run returns cannot be told from its values."""
    protocol = job.protocol
    is_plain = not protocol.suite.features(job.function) and not protocol.stop_at_target
    return job.solver.ignores_budget and is_plain


def _without_budget(job: Job) -> str:
    return json.dumps(job.describe() | {"budget": None}, sort_keys=True)
