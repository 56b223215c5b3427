"""Gather the parameters and the constraints that a study's trials have shown so far."""

from collections.abc import Iterable
from typing import Any

from .distributions import Distribution, covering

_LEAST_STREAK = 3


class _Ranges:
    """The ranges that one parameter has had.

    A range that depends on another parameter keeps changing, so the search covers all of them. One
    that the user has narrowed stays, so it takes over after a streak of trials. Each false alarm
    costs a new run, and doubles the streak that is needed.
    """

    def __init__(self, first: Distribution) -> None:
        self._all = self._latest = first
        self._streak, self._needed = 0, _LEAST_STREAK

    @property
    def searched(self) -> Distribution:
        return self._latest if self._streak >= self._needed else self._all

    def add(self, distribution: Distribution) -> None:
        if distribution != self._latest:
            self._needed *= 1 if self.searched == self._all else 2
            self._all = covering(self._all, distribution)
            self._latest, self._streak = distribution, 0
        self._streak += 1


class StudySpace:
    """The parameters and the constraints of a study.

    A parameter counts even if only one trial had it. To the other trials it is an idle variable.
    """

    def __init__(self) -> None:
        self.constraints: set[str] = set()
        self._ranges: dict[str, _Ranges] = {}
        self._counted: set[tuple[int, str]] = set()
        self._finished: set[int] = set()

    @property
    def distributions(self) -> dict[str, Distribution]:
        return {name: ranges.searched for name, ranges in self._ranges.items()}

    def update(self, trials: Iterable[Any]) -> None:
        for trial in trials:
            if trial.number in self._finished:
                continue
            for name, distribution in trial.distributions.items():
                if (trial.number, name) not in self._counted:
                    self._counted.add((trial.number, name))
                    self._ranges.setdefault(name, _Ranges(distribution)).add(distribution)
            self.constraints.update(trial.constraints)
            if trial.state.is_finished():
                self._finished.add(trial.number)
