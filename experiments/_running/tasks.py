"""Jobs with the folders that get their runs. Jobs that differ by budget alone may share a run."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from msgspec import json
from msgspec.structs import replace

from trego._records.run import Evaluations, Progress, RunRecord
from trego._records.store import RunStore

from .._studies.job import Job


class Task(NamedTuple):
    job: Job
    store: RunStore
    shorter: tuple["Task", ...] = ()  # the tasks whose runs are a prefix of this task's run
    journal: bytes = b""  # sent with the task, as a cluster may not share our disk

    @property
    def journal_path(self) -> Path:
        return self.store.journal_of(self.job.solver.folder, self.job.problem)


def sharing_runs(tasks: Iterable[Task]) -> list[Task]:
    """Merge tasks that can share a run: the one with the largest budget carries the others."""
    alike: dict[object, list[Task]] = defaultdict(list)
    for place, task in enumerate(tasks):
        without_budget = json.encode(replace(task.job.spec, budget=0), order="sorted")
        alike[without_budget if _ignores_budget(task.job) else place].append(task)
    ordered = (sorted(own, key=lambda task: -task.job.protocol.budget) for own in alike.values())
    return [longest._replace(shorter=tuple(rest)) for longest, *rest in ordered]


def start_of(run: RunRecord, job: Job) -> RunRecord:
    """Return the run that a job with a smaller budget would have made, cut from a fresh run."""
    assert run.evaluations and run.cpu_times is not None
    xs, values, constraints = (rows[: job.evaluations] for rows in run.evaluations)
    if progress := run.progress:
        is_kept = progress.evaluations <= len(xs)
        progress = Progress(progress.evaluations[is_kept], progress.bests[is_kept], len(xs))
    return replace(
        run,
        job=job.spec,
        progress=progress,
        evaluations=Evaluations(xs, values, constraints),
        returned=run.returned and tuple(xs[np.nan_to_num(values, nan=np.inf).argmin()].tolist()),
        cpu_seconds=float(run.cpu_times[len(xs) - 1]),
    )


def _ignores_budget(job: Job) -> bool:
    """Return whether the job's run can be cut from a run with a larger budget.

    With noise or constraints it cannot, as the values do not tell which point the solver returns.
    """
    is_plain = not job.suite.features(job.problem.function) and not job.protocol.stop_at_target
    return is_plain and job.solver.traits.ignores_budget and job.solver.spec.batch == 1
