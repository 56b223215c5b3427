"""Gather the parameters that a study's trials have shown so far."""

from collections.abc import Iterable
from itertools import takewhile
from typing import Any

from .distributions import Distribution, are_alike, covering, is_real
from .records import Record

_LEAST_STREAK = 3


class _Ranges:
    """The ranges that one parameter has had.

    A range that depends on another parameter keeps changing, so the search covers all of them. One
    that the user has narrowed stays, so it takes over after a streak of trials that no other
    parameter explains. Each false alarm costs a new run, and doubles the streak that is needed.
    """

    def __init__(self, name: str, first: Distribution) -> None:
        self._name, self._needed = name, _LEAST_STREAK
        self.all = self._latest = first
        self._streak: list[Record] = []  # the trials since the range last changed
        self._streak_before: list[Record] = []
        self._causes: list[str] = []  # the earlier parameters that may have changed it then
        self._was_dependent = False

    @property
    def searched(self) -> Distribution:
        is_settled = len(self._streak) >= self._needed and not self._causes
        return self._latest if is_settled else self.all

    @property
    def is_dependent(self) -> bool:
        """Whether another parameter has changed the range, rather than an edit of the objective."""
        return self._was_dependent or bool(self._causes)

    def add(self, record: Record) -> None:
        distribution = record.distributions[self._name]
        if distribution != self._latest:
            self._needed *= 1 if self.searched == self.all else 2
            self.all, self._latest = covering(self.all, distribution), distribution
            self._streak_before, self._streak = self._streak, []
            self._was_dependent = self.is_dependent
            self._causes = list(takewhile(lambda name: name != self._name, record.params))
        self._streak.append(record)
        self._causes = [n for n in self._causes if _parts(n, self._streak_before, self._streak)]


def _parts(name: str, before: list[Record], after: list[Record]) -> bool:
    """Return whether a parameter's value tells the two groups of trials apart."""
    old: list[Any] = [each.params.get(name) for each in before]
    new: list[Any] = [each.params.get(name) for each in after]
    if not old:
        return False
    if is_real(after[0].distributions[name]) and all(isinstance(v, float) for v in old + new):
        return bool(max(old) < min(new) or max(new) < min(old))
    return set(map(repr, old)).isdisjoint(map(repr, new))


class StudySpace:
    """The parameters of a study.

    A parameter counts even if only one trial had it. To the other trials it is an idle variable.

    Trials from another study may have had it with other choices, or of another type or scale. The
    latest trial decides among these, until the objective has confirmed one by asking for it.
    """

    def __init__(self) -> None:
        self.confirmed: set[str] = set()
        self._ranges: dict[str, _Ranges] = {}
        self._counted: set[tuple[int, str]] = set()
        self._finished: set[int] = set()

    @property
    def searched(self) -> dict[str, Distribution]:
        return {name: ranges.searched for name, ranges in self._ranges.items()}

    @property
    def widest(self) -> dict[str, Distribution]:
        return {name: ranges.all for name, ranges in self._ranges.items()}

    @property
    def dependent(self) -> frozenset[str]:
        """The parameters whose ranges depend on other parameters."""
        return frozenset(name for name, ranges in self._ranges.items() if ranges.is_dependent)

    def knows(self, name: str, distribution: Distribution) -> bool:
        return name in self._ranges and are_alike(self._ranges[name].all, distribution)

    def confirm(self, name: str, distribution: Distribution) -> None:
        if not self.knows(name, distribution):
            self._ranges[name] = _Ranges(name, distribution)
        self.confirmed.add(name)

    def update(self, records: Iterable[Record]) -> None:
        for record in records:
            if record.number in self._finished:
                continue
            for name in record.params:
                if (record.number, name) not in self._counted:
                    self._counted.add((record.number, name))
                    self._add(name, record)
            if record.is_finished:
                self._finished.add(record.number)

    def _add(self, name: str, record: Record) -> None:
        if not self.knows(name, record.distributions[name]):
            if name in self.confirmed:
                return
            self._ranges[name] = _Ranges(name, record.distributions[name])
        self._ranges[name].add(record)
