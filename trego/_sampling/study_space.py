"""Gather the parameters and the constraints that a study's trials have shown so far."""

from collections.abc import Iterable
from typing import Any

from .distributions import Distribution, covering


class StudySpace:
    """A parameter counts even if only one trial had it. To the others it is an idle variable."""

    def __init__(self) -> None:
        self.distributions: dict[str, Distribution] = {}
        self.constraints: set[str] = set()
        self._finished: set[int] = set()

    def update(self, trials: Iterable[Any]) -> None:
        for trial in trials:
            if trial.number in self._finished:
                continue
            for name, distribution in trial.distributions.items():
                self.distributions[name] = covering(
                    self.distributions.get(name, distribution), distribution
                )
            self.constraints.update(trial.constraints)
            if trial.state.is_finished():
                self._finished.add(trial.number)
