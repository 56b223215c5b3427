"""Progress with the time left: a bar on a terminal, plain lines anywhere else."""

import shutil
import sys
import time
from collections.abc import Iterable

from tqdm import tqdm

from .tasks import Task

_SECONDS_BETWEEN_LINES = 10.0


def _effort(task: Task) -> int:
    """Estimate a task's relative cost, so that the time left is right across dimensions."""
    return task.job.problem.dimension * task.job.evaluations


class Progress:
    def __init__(self, tasks: Iterable[Task]) -> None:
        self._jobs = self._total_effort = 0
        for task in tasks:
            self._jobs += 1 + len(task.shorter)
            self._total_effort += _effort(task)
        self._done = self._effort = 0
        self._started = self._last_line = time.monotonic()
        columns, rows = shutil.get_terminal_size()  # tqdm draws nothing where the size reads 0
        self._bar = tqdm(
            ncols=columns,
            nrows=rows,
            total=self._total_effort,
            disable=not (self._jobs and sys.stderr.isatty()),
            bar_format="{percentage:3.0f}%|{bar}| {desc} [{elapsed}, {remaining} left]",
            smoothing=0,
        )

    def advance(self, task: Task) -> None:
        self._done += 1 + len(task.shorter)
        self._effort += _effort(task)
        count = f"{self._done}/{self._jobs} jobs"
        now = time.monotonic()
        if not self._bar.disable:
            self._bar.set_description_str(count, refresh=False)
            self._bar.update(_effort(task))
        elif now - self._last_line > _SECONDS_BETWEEN_LINES or self._done == self._jobs:
            self._last_line = now
            spent = now - self._started
            left = spent * (self._total_effort / self._effort - 1)
            say(f"{count}, {tqdm.format_interval(spent)} spent, {tqdm.format_interval(left)} left")

    def close(self) -> None:
        self._bar.close()


def say(text: str) -> None:
    """Print a line without breaking the bar."""
    tqdm.write(text, file=sys.stderr)
