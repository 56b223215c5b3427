"""Foresee whether a point would repeat a trial.

Different points make the same trial if they differ only in parameters that it does not use, or in
values that its ranges cut off. The objective picks each parameter and its range from the values
before it, so the trials form a tree, and a point repeats the trial at the end of its path.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from .distributions import Distribution, are_alike, internal, nearest, values_around
from .problem import StudyProblem
from .records import Record


@dataclass
class _Node:
    """What the objective did after some values: suggest a parameter, or end the trial."""

    name: str | None = None
    distribution: Distribution = None
    children: dict[float, "_Node"] = field(default_factory=dict)
    record: Record | None = None
    has_failed: bool = False


class TrialTree:
    def __init__(self, problem: StudyProblem) -> None:
        self._problem, self._root = problem, _Node()
        self._whole: set[frozenset[str]] = set()  # the names that complete trials have had
        self.lost = -1  # the running trials up to this number do not count
        self.edits = 0  # how often the objective has gone on in a new way after the same values

    def add(self, record: Record) -> None:
        if record.is_complete:
            self._whole.add(frozenset(record.params))
        is_whole = frozenset(record.params) in self._whole
        node = self._end_of(record) if is_whole or record.is_finished else None
        if not node:
            return
        if record.is_complete:
            node.name, node.children, node.record = None, {}, record
        elif not node.name and not (node.record and node.record.is_complete):
            # A failure halfway through the parameters would close a whole branch, so it must recur.
            if is_whole or record.is_pruned or node.has_failed:
                node.record = record
            node.has_failed = record.is_finished

    def repeated_by(self, values: Mapping[str, float]) -> Record | None:
        """Return the trial that these values would repeat."""
        node: _Node | None = self._root
        while node and node.name:
            node = node.children.get(next(self._options(node, values)))
        return self._record_at(node)

    def new_near(self, values: Mapping[str, float]) -> dict[str, float] | None:
        """Return values that make a new trial, changed as late as can be, or None if none do."""
        path, options = dict(values), []
        node: _Node | None = self._root
        while node and (node.name or self._record_at(node)):
            if node.name:
                options.append((node, node.name, self._options(node, values)))
            while options and (value := next(options[-1][2], None)) is None:
                name = options.pop()[1]
                path[name] = values.get(name, path[name])
            if not options:
                return None
            parent, name, _ = options[-1]
            assert value is not None
            path[name], node = value, parent.children.get(value)
        return path

    def _end_of(self, record: Record) -> _Node | None:
        """Grow the trial's path and return its end, or None if the trial has no place here."""
        distributions, node = self._problem.distributions, self._root
        if not record.params or self._problem.is_outdated(record):
            return None
        for name, given in record.params.items():
            value = internal(distributions[name], given) if name in distributions else None
            if value is None:
                return None
            distribution = self._range_of(name, record)
            if node.name and (node.name, node.distribution) != (name, distribution):
                self.edits += 1
            if node.name != name:
                node.name, node.children, node.record = name, {}, None
            node.distribution = distribution
            node = node.children.setdefault(value, _Node())
        return node

    def _range_of(self, name: str, record: Record) -> Distribution:
        """Return the range that the parameter would have on this trial's path today."""
        own, searched = record.distributions[name], self._problem.distributions[name]
        return own if name in self._problem.dependent and are_alike(own, searched) else searched

    def _options(self, node: _Node, values: Mapping[str, float]) -> Iterator[float]:
        """Yield the value that the node's parameter would get, and then the others that it may."""
        problem, name = self._problem, node.name
        assert name is not None
        if name in problem.free:
            yield from values_around(node.distribution, values[name])
        elif name in problem.held and name not in problem.dependent:
            yield problem.held[name]  # a fixed value may be out of range
        else:
            yield nearest(node.distribution, values.get(name, 0.0))

    def _record_at(self, node: _Node | None) -> Record | None:
        record = node.record if node else None
        return record if record and (record.is_finished or record.number > self.lost) else None
