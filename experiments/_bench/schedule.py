"""The order of the jobs of several studies, and how far they have come."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .._running.tasks import Task, sharing_runs
from .._studies.study import Study
from .._studies.values import Limits


class Extent(NamedTuple):
    """The problems that every solver of every study has finished."""

    limits: Limits
    description: str


class Schedule:
    """Every study runs its first instance before any runs its second."""

    def __init__(self, studies: Sequence[Study], tasks: Iterable[Task]) -> None:
        self.instances = sorted({i for study in studies for i in study.selection.instances})
        self._functions = sorted({f for study in studies for f in study.selection.functions})
        self.tasks = sorted(
            sharing_runs(tasks), key=lambda t: (*_place(t), -t.job.problem.dimension)
        )
        self._left = Counter(map(_place, self.tasks))
        self._left_of_instance = Counter(task.job.problem.instance for task in self.tasks)

    def note_done(self, task: Task) -> None:
        self._left[_place(task)] -= 1
        self._left_of_instance[task.job.problem.instance] -= 1

    def whole_instances(self) -> tuple[int, ...]:
        return tuple(i for i in self.instances if not self._left_of_instance[i])

    def extent(self) -> Extent | None:
        """Return the finished instances, or else the finished functions of the first instance.

        Return None if no function has been finished either.
        """
        count = len(self.instances)
        if whole := self.whole_instances():
            listed = f"{'instances' if len(whole) > 1 else 'instance'} {', '.join(map(str, whole))}"
            text = f"{len(whole)} of the {count} instances ({listed})"
            return Extent({"instances": whole}, text)
        first = self.instances[0]
        functions = tuple(f for f in self._functions if not self._left[first, f])
        text = (
            f"{len(functions)} of the {len(self._functions)} functions, on instance {first} alone"
        )
        return Extent({"instances": (first,), "functions": functions}, text) if functions else None


def _place(task: Task) -> tuple[int, int]:
    return task.job.problem.instance, task.job.problem.function
