"""Tune scikit-learn's models on the data that come with it. A point always gives the same loss."""

import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .listed import ListedSuite
from .problem import Problem
from .validation import validation_loss

if TYPE_CHECKING:
    from .tuning_tasks import Task

MEDIANS = Path(__file__).with_name("tuning.csv")  # each problem's median loss over its box


class Tuning(ListedSuite):
    name = "tuning"
    usual_instances = tuple(range(1, 11))

    def problems(self) -> Sequence[Problem]:
        return _problems()

    def typical_value(self, function: int) -> float:
        return _medians()[self.describe(function)["name"]]


@cache
def _problems() -> list[Problem]:
    from .tuning_tasks import TASKS

    return [
        Problem(
            f"{task.title} on {task.data.replace('_', ' ')}",
            _loss,
            task.space,
            args=(task,),
        )
        for task in TASKS
    ]


def _loss(settings: dict[str, Any], task: "Task") -> float:
    return validation_loss(task.model(**settings), task.data, task.loss, task.folds)


@cache
def _medians() -> dict[str, float]:
    with MEDIANS.open(encoding="utf-8", newline="") as stream:
        return {row["problem"]: float(row["median"]) for row in csv.DictReader(stream)}
