"""The problem that a study poses for one trial, and where the other trials lie in it."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from .._base.types import Array
from .._problem.definition import Definition
from .distributions import Distribution, are_alike, holds, internal, kind_of, nearest, quantile
from .notes import Note
from .records import Record
from .study_constraints import StudyConstraints


@dataclass(frozen=True, kw_only=True)
class StudyProblem:
    """When any of it changes, a new follower is needed."""

    distributions: Mapping[str, Distribution]
    held: Mapping[str, float]  # the parameters that are not searched, with their values
    dependent: frozenset[str]  # the parameters whose ranges depend on others
    constraints: StudyConstraints
    maximize: tuple[bool, ...]
    noisy: bool | None

    @cached_property
    def free(self) -> dict[str, Distribution]:
        return {
            name: each
            for name, each in self.distributions.items()
            if name not in self.held and not each.single()
        }

    @cached_property
    def definition(self) -> Definition:
        """The problem for a run, which needs a variable even if none is free."""
        return Definition(
            {name: kind_of(each) for name, each in self.free.items()} or {"": (0.0, 0.0)},
            maximize=self.maximize,
            objectives=len(self.maximize),
            noisy=self.noisy,
            outcome_constraints=len(self.constraints.in_force),
        )

    @cached_property
    def scope(self) -> str:
        """A name for this part of the study, which is empty for the whole of it.

        A step tells of the trust region only within the scope in which it was taken.
        """
        limits = sorted(self.held.items()), self.constraints.dropped, self.constraints.first
        return hashlib.sha256(repr(limits).encode()).hexdigest()[:16] if any(limits) else ""

    def own_note(self, record: Record) -> Note | None:
        """Return the trial's note, if a step in this scope proposed the trial."""
        note = record.note
        if not note or note.scope != self.scope or note.phase == "known":
            return None
        pairs = ((own, self.distributions.get(name)) for name, own in record.distributions.items())
        return note if all(not ours or are_alike(own, ours) for own, ours in pairs) else None

    def is_outdated(self, record: Record) -> bool:
        return record.is_complete and record.number < self.constraints.first

    def best_of(self, records: Iterable[Record]) -> Record | None:
        """Return the best feasible trial as it was measured, or else the least violating one.

        Of a front, that is the best on the first objective.
        """

        def rank(record: Record) -> tuple[float, ...]:
            gs = (record.constraints.get(name, 0.0) for name in self.constraints.in_force)
            pairs = zip(record.values, self.maximize, strict=True)
            return sum(max(g, 0.0) for g in gs), *(
                -f if is_negated else f for f, is_negated in pairs
            )

        valued = [each for each in records if each.values and all(map(math.isfinite, each.values))]
        current = [each for each in valued if not self.is_outdated(each)]
        return min(current or valued, key=rank, default=None)

    def values_at(self, x: Array) -> dict[str, float]:
        point = self.definition.space.point(x)
        return {name: point[name] for name in self.free} | dict(self.held)

    def values_near(self, record: Record) -> dict[str, float]:
        """Return the point that is most like the trial, which need not lie in this problem."""
        values = {}
        for name, distribution in self.free.items():
            value = self._value_of(name, record)
            values[name] = (
                quantile(distribution, 0.5) if value is None else nearest(distribution, value)
            )
        return values | dict(self.held)

    def x_at(self, values: Mapping[str, float]) -> Array | None:
        """Return the codes of a point, or None if it is out of range."""
        definition, point = self.definition, {name: values[name] for name in self.free} or {"": 0.0}
        try:
            return definition.variables.checked("x", definition.space.coded("x", point))
        except ValueError:
            return None

    def x_of(self, record: Record) -> Array | None:
        """Return a trial's codes, or None if it lies outside or has not shown its place."""
        if self.is_outdated(record) or not self.has_held_values(record):
            return None
        values = {}
        for name in self.free:
            if (value := self._value_of(name, record)) is None:
                return None
            values[name] = value
        return self.x_at(values)

    def has_held_values(self, record: Record) -> bool:
        # A running trial may still come to use what it was given.
        asked = record.note.values if record.note and not record.is_finished else {}
        for name, value in self.held.items():
            if name in record.params:
                if self._value_of(name, record) != value:
                    return False
            elif asked.get(name, value) != value:
                return False
        return True

    def _value_of(self, name: str, record: Record) -> float | None:
        distribution, note = self.distributions[name], record.note
        asked = note.values.get(name) if note else None
        if name not in record.params:
            if asked is not None and (not record.is_finished or holds(distribution, asked)):
                return asked
            return quantile(distribution, 0.5) if note or record.is_complete else None
        own, value = record.distributions[name], internal(distribution, record.params[name])
        if asked is None or name not in self.dependent or not are_alike(own, distribution):
            return value
        # A range that another parameter sets will move this value again, so the result belongs to
        # the one asked for. After an edit of the range, it would be a false one there.
        return asked if value == nearest(own, asked) and holds(distribution, asked) else value
