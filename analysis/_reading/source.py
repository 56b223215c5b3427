"""One solver's logs of one suite, as they were read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .data import Problem
from .logs import Trace
from .manifest import Record


@dataclass(frozen=True, kw_only=True)
class Source:
    name: str
    suite: str
    traces: Sequence[Trace]
    folder: Path
    record: Record | None = None  # for logs that run-suite wrote
    run_folder: Path | None = None
    lost: frozenset[Problem] = frozenset()
    failed: frozenset[Problem] = frozenset()
    titles: Mapping[int, str] = field(default_factory=dict)  # of functions that no manifest lists
